// Scores many sequences by the grid chains of many families, with whichever kernel is faster.
#pragma once

#include <cmath>
#include <functional>
#include <vector>

#include "database/database.hpp"

namespace possum {

// Chains in several windows add up, as the domains of a protein do in HMMER. Each brings what it
// has over a floor, which is about the best that chance gives. Neighbouring windows may hold one
// domain, so no two of them count. Without a window over the floor, the score is the best chain's.
struct GridTest {
    Grid grid;
    int floor, lowest;  // in units; a sequence's own are added to both
};

constexpr int kBestWindowAlone = 255;  // as a floor, which no window is over

// Returns the bits in whole units, rounded down. Those that no byte can tell apart are cut off.
inline int units_under(double bits) {
    return static_cast<int>(
        std::floor(kUnitsPerBit * (bits > -100 ? std::min(bits, 100.0) : -100)));
}

struct GridTarget {
    int64_t sequence;
    int units;  // that a chain needs more, because of the sequence's length
};

inline GridTarget target_of(const Database& database, int64_t sequence) {
    return {sequence, units_under(std::log2(std::max(1, database.sequence(sequence).length)))};
}

// Is told a test's place, a target's place, and their score from 0 to 255. For one test the targets
// come in their order.
using GridVisit = std::function<void(size_t test, size_t target, int units)>;

// What lies across a vector's lanes. Both give the same scores.
enum class GridLanes { kFaster, kFamilies, kSequences };

// Visits each pair whose score reaches the lowest, or is 255. The targets are in rising order.
void score_grids(const Kernels& kernels, const std::vector<GridTest>& tests,
                 const Database& database, const std::vector<GridTarget>& targets,
                 const GridVisit& visit, GridLanes lanes = GridLanes::kFaster);

// Returns each pair's score over one floor, as [family][sequence], for the whole database.
std::vector<uint8_t> grid_scores(const Kernels& kernels, const std::vector<Grid>& grids, int floor,
                                 const Database& database, GridLanes lanes = GridLanes::kFaster);

// Returns the number of a sequence's windows. The last takes in a short remainder.
inline int window_count(int length) {
    constexpr int kWindow = kWindowGroups * kGridGroup;
    return std::max(1, (length + kBlockOverhang + kWindow / 2) / kWindow);
}

}  // namespace possum
