// Aligns a protein with any number of copies of a repeat's unit, which is a ring of columns.
#pragma once

#include <vector>

namespace possum {

constexpr int kLongestSkip = 8;  // columns of the unit that one deletion passes over

// Holds the transition probabilities. `enter` is from outside a repeat to any single column of the
// unit.
struct TandemSteps {
    double enter, leave, open_insertion, extend_insertion, open_deletion, extend_deletion;
};

// Holds the probability that each position matches each column of the unit, and the score.
struct TandemPosteriors {
    std::vector<double> probability;  // [length][width]
    double bits;                      // of all alignments, against no repeat at all
};

// Computes the posteriors and the score over all alignments of a protein with copies of the unit.
// `odds` is [length][width]: how well each position of the protein fits each column of the unit.
TandemPosteriors tandem_posteriors(const double* odds, int length, int width, const TandemSteps&);

}  // namespace possum
