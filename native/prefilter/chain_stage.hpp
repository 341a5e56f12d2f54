// A chain of chosen blocks as a first stage. Calibrated libraries of formats 1 to 3 hold these.
#pragma once

#include <vector>

#include "core/scratch.hpp"
#include "database/database.hpp"

namespace possum {

struct ChainTest {
    Chain chain;
    float threshold;   // in bits, less log2 of the sequence's length
    uint8_t skipping;  // a sequence with one of these traits passes unseen
};

// Sequences in the layout of one of the chain's kernels. Many chains then run on them while they
// are in the processor's nearest cache.
class ChainTargets {
  public:
    ChainTargets(const Kernels& kernels, const Database& database)
        : kernels_(kernels), database_(database) {}

    // Sequences that follow each other in one tile, and fit one vector.
    void take_lanes(int64_t first, int64_t end);
    void take_lone(int64_t sequence);
    // By sequence. A chain needs a block.
    const uint8_t* scores(const Chain& chain);
    void add_passing(const ChainTest& test, std::vector<int64_t>& passed);

  private:
    void note_sequences(int64_t first, int64_t end);

    const Kernels& kernels_;
    const Database& database_;
    Scratch layout_, diagonals_;
    const uint8_t* classes_ = nullptr;
    int64_t first_ = 0;
    int count_ = 0, rows_ = 0, first_lane_ = 0;
    bool is_lone_ = false;
    double length_bits_[kTileLanes], lowest_length_bits_ = 0;  // added to a threshold
    uint8_t any_traits_ = 0, shared_traits_ = 0;
    uint8_t scores_[kTileLanes];
};

// For each test, those of the sequences that pass it. Both are in rising order.
std::vector<std::vector<int64_t>> past_block_chains(const Kernels& kernels,
                                                    const std::vector<ChainTest>& tests,
                                                    const Database& database,
                                                    const std::vector<int64_t>& sequences);

// Each sequence's best chain, 0 to 255, by the kernel for tiles or by that for lone sequences.
std::vector<uint8_t> chain_scores(const Kernels& kernels, const Chain& chain,
                                  const Database& database, bool are_lone);

}  // namespace possum
