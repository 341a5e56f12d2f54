// Scores many sequences by the grid chains of many families, with whichever kernel is faster.
#pragma once

#include <cmath>
#include <functional>
#include <vector>

#include "database/database.hpp"

namespace possum {

// Holds a family's grid chain, and the score that a sequence needs to pass it.
//
// The chains in several windows of a sequence add up, as a protein's domains do in HMMER. The score
// is the floor, which is about the best that chance gives, plus what each window has over the
// floor. Neighbouring windows may hold the same domain, so two neighbours never both count. If no
// window is over the floor, the score is that of the best chain.
struct GridTest {
    Grid grid;
    int floor, lowest;  // in units; a target's `units` are added to both
};

constexpr int kBestWindowAlone = 255;  // a floor so high that only the best window counts

// Returns the bits in whole units, rounded down. Bits are first clamped to -100 to 100, which is
// past the range of any byte score.
inline int units_under(double bits) {
    return static_cast<int>(
        std::floor(kUnitsPerBit * (bits > -100 ? std::min(bits, 100.0) : -100)));
}

// Holds the number of a sequence to score, and the correction for its length.
struct GridTarget {
    int64_t sequence;
    int units;  // what a chain must score more, because of the sequence's length
};

// Returns the target for a sequence. Its correction is log2 of its length.
inline GridTarget target_of(const Database& database, int64_t sequence) {
    return {sequence, units_under(std::log2(std::max(1, database.sequence(sequence).length)))};
}

// Receives a test's index, a target's index, and their score from 0 to 255 units. For one test, the
// targets come in their order.
using GridVisit = std::function<void(size_t test, size_t target, int units)>;

// Chooses what lies across a vector's lanes. The scores are the same either way.
enum class GridLanes { kFaster, kFamilies, kSequences };

// Calls `visit` for each pair of a test and a target whose score reaches the lowest passing one, or
// saturates at 255. The targets must be in rising order.
void score_grids(const Kernels& kernels, const std::vector<GridTest>& tests,
                 const Database& database, const std::vector<GridTarget>& targets,
                 const GridVisit& visit, GridLanes lanes = GridLanes::kFaster);

// Returns the score of every grid on every sequence, as [family][sequence]. All pairs have the same
// `floor`, with no correction for length.
std::vector<uint8_t> grid_scores(const Kernels& kernels, const std::vector<Grid>& grids, int floor,
                                 const Database& database, GridLanes lanes = GridLanes::kFaster);

// Returns the number of windows in a sequence of this length. A short remainder joins the last one.
inline int window_count(int length) {
    constexpr int kWindow = kWindowGroups * kGridGroup;
    return std::max(1, (length + kBlockOverhang + kWindow / 2) / kWindow);
}

}  // namespace possum
