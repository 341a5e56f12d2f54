// Runs chains of chosen blocks as a first stage. Calibrated libraries of formats 1 to 3 hold such
// chains; other libraries use grid_stage.hpp.
#pragma once

#include <vector>

#include "core/scratch.hpp"
#include "database/database.hpp"

namespace possum {

// Holds a family's chain, and what a sequence needs to pass it.
struct ChainTest {
    Chain chain;
    float threshold;   // in bits; log2 of the sequence's length is added to it
    uint8_t skipping;  // a sequence with one of these traits passes whatever its score
};

// Holds a few sequences in the layout that one of the chain's two kernels reads. Many chains can
// then run on the sequences while these are in the processor's L1 cache.
class ChainTargets {
  public:
    ChainTargets(const Kernels& kernels, const Database& database)
        : kernels_(kernels), database_(database) {}

    // Loads the sequences in [first, end), one in each lane. All must lie in one vector of one
    // tile.
    void take_lanes(int64_t first, int64_t end);
    // Loads one sequence, for the kernel that scores a sequence alone.
    void take_lone(int64_t sequence);
    // Returns each loaded sequence's best chain score, from 0 to 255 units. The array is valid
    // until the next call. The chain must have at least one block.
    const uint8_t* scores(const Chain& chain);
    // Appends the numbers of the loaded sequences that pass the test to `passed`.
    void add_passing(const ChainTest& test, std::vector<int64_t>& passed);

  private:
    // Records the range, length corrections and traits of the sequences in [first, end).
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

// Returns, for each test, the numbers of the sequences that pass it. `sequences` must be in rising
// order, and so is each result.
std::vector<std::vector<int64_t>> past_block_chains(const Kernels& kernels,
                                                    const std::vector<ChainTest>& tests,
                                                    const Database& database,
                                                    const std::vector<int64_t>& sequences);

// Returns each sequence's best chain score, from 0 to 255 units. `are_lone` chooses the kernel that
// scores one sequence at a time over the kernel for tiles.
std::vector<uint8_t> chain_scores(const Kernels& kernels, const Chain& chain,
                                  const Database& database, bool are_lone);

}  // namespace possum
