// The three stages in turn, for one family and a run of tiles.
#pragma once

#include <array>
#include <vector>

#include "cascade/database.hpp"
#include "cascade/model.hpp"

namespace possum {

// The lowest score, in bits, that passes each stage.
struct Thresholds {
    float chain;  // less log2 of the sequence's length
    float viterbi, forward;
};

// What a library stores of HMMER's bias filter for each family.
struct BiasRule {
    float composition[kResidues];
    float viterbi, forward;  // HMMER drops a pair whose score, less the bias, is under either
};

struct Tally {
    std::array<int64_t, 3> passed{};
    std::array<double, 3> seconds{};
};

// A chain without blocks passes everything, and so does any chain for a sequence that is `exempt`.
std::vector<int64_t> run_cascade(const Kernels& kernels, Model model, const Chain& chain,
                                  Thresholds thresholds, const BiasRule& rule, const Database& database,
                                  const uint8_t* exempt, int64_t first_tile, int64_t end_tile,
                                  Tally& tally);

}  // namespace possum
