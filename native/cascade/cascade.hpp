// The three stages in turn, for one family and a run of tiles.
#pragma once

#include <array>
#include <vector>

#include "cascade/bias_filter.hpp"
#include "cascade/database.hpp"
#include "cascade/model.hpp"

namespace possum {

// The lowest score, in bits, that passes each stage.
struct Thresholds {
    float chain;  // less log2 of the sequence's length
    float viterbi, forward;
};

struct Tally {
    std::array<int64_t, 3> passed{};
    std::array<double, 3> seconds{};
};

struct Survivor {
    int64_t sequence;
    float forward_bits;
};

// A chain without blocks passes everything, and so does any chain for a sequence that is `exempt`.
std::vector<Survivor> run_cascade(const Kernels& kernels, Model model, const Chain& chain,
                                  Thresholds thresholds, const BiasRule& rule, const Database& database,
                                  const uint8_t* exempt, int64_t first_tile, int64_t end_tile,
                                  Tally& tally);

}  // namespace possum
