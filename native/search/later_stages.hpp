// Runs the stages that every route ends in: HMMER's MSV and bias filters, Viterbi, and Forward.
#pragma once

#include <array>
#include <vector>

#include "hmmer/filters.hpp"

namespace possum {

// Holds the lowest passing scores, in bits. If both are minus infinity, the stages drop only what
// HMMER's own filters would drop.
struct Thresholds {
    float viterbi, forward;
};

// Holds the sequences that passed, and a count and a time each for MSV, Viterbi and Forward.
struct Survivors {
    std::vector<size_t> items;  // indexes into the given sequences, in rising order
    std::array<int64_t, 3> passed{};
    std::array<double, 3> seconds{};
};

// Returns the sequences that pass all later stages for one model. At the Viterbi stage, those that
// `skips_prefilter` marks need only pass HMMER's filter, and not `thresholds.viterbi`.
Survivors past_later_stages(const Kernels& kernels, const Hmm& hmm, FilterOptions options,
                            Thresholds thresholds, const std::vector<Sequence>& sequences,
                            const std::vector<bool>& skips_prefilter);

}  // namespace possum
