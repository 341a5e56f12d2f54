// What every route ends in: HMMER's MSV and bias filters, Viterbi, and Forward.
#pragma once

#include <array>
#include <vector>

#include "hmmer/filters.hpp"

namespace possum {

// The lowest scores that pass, in bits. Where both are minus infinity, only what HMMER's own
// filters would drop is dropped.
struct Thresholds {
    float viterbi, forward;
};

struct Survivors {
    std::vector<size_t> items;  // in rising order
    std::array<int64_t, 3> passed{};
    std::array<double, 3> seconds{};
};

// The sequences that `skips_prefilter` marks need only pass HMMER's Viterbi filter.
Survivors past_later_stages(const Kernels& kernels, const Hmm& hmm, FilterOptions options,
                            Thresholds thresholds, const std::vector<Sequence>& sequences,
                            const std::vector<bool>& skips_prefilter);

}  // namespace possum
