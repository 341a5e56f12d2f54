// Runs the stages that every route ends in: HMMER's MSV and bias filters, Viterbi, and Forward.
#pragma once

#include <array>
#include <vector>

#include "hmmer/filters.hpp"
#include "search/library.hpp"

namespace possum {

// Holds a pair to filter, and the bits of its best chain in the first stage. Those are minus
// infinity if it has had no first stage.
struct Candidate {
    int64_t pair;
    float bits;
};

// Holds a family's lowest passing scores, in bits. If both are minus infinity, the stages drop only
// what HMMER's own filters would drop.
struct Thresholds {
    float viterbi, forward;
};

// Holds the pairs that passed, in rising order, with counts and times.
struct LaterStageResults {
    std::vector<int64_t> pairs;
    std::array<int64_t, 4> passed{};  // the distinct candidates, and those past each stage
    std::array<double, 3> seconds{};  // of MSV, Viterbi and Forward
    std::vector<int64_t> families;    // that had a candidate
    std::vector<double> family_seconds;
};

// Returns the candidates that pass all later stages. They may come in any order, and of a pair that
// comes twice the higher bits count. `thresholds` has an entry for each family of the library.
LaterStageResults run_later_stages(const Kernels& kernels, const Library& library,
                                   const Database& database, std::vector<Candidate> candidates,
                                   const Thresholds* thresholds, FilterOptions options);

}  // namespace possum
