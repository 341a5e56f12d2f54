// Describes a family as the first stage sees it: scores for classes of residues, and thresholds.
#pragma once

#include "core/seeding_kernels.hpp"

namespace possum {

// A batch numbers its columns in 16 bits, and a model has to fit into one with its padding.
constexpr int kBatchColumns = 1 << 16;
constexpr int kLongestWithWords = kBatchColumns - 2 * kWindowFlank;

// Returns how many gap costs a model of this length has: one before every kBandStep-th column, and
// one more for its end.
constexpr int gap_cost_count(int length) { return (length + kBandStep - 1) / kBandStep + 1; }

// Views a model's scores and gap costs, in units.
struct ClassProfile {
    const int8_t* scores;     // [length][kClasses], each within kMaxClassScore of zero
    const int8_t* gap_costs;  // [gap_cost_count(length)]
    int length;

    // Returns the kClasses scores of column `k`.
    const int8_t* column(ptrdiff_t k) const { return scores + k * kClasses; }
};

// Holds a family's profile, and the first stage's thresholds for it.
struct FirstStageTest {
    ClassProfile profile;
    int word, seed;  // the lowest units of a word and of its window, each from 1 to 127
    float chain;     // the lowest bits of a protein's best chain of alignments, over chance
};

}  // namespace possum
