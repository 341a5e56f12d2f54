// Aligns two HMMs locally, over the five pair states of Biegert and Söding (2008, supplement).
#pragma once

#include <utility>
#include <vector>

#include "core/model.hpp"

namespace possum {

// Profiles are smoothed for finding sequences, so two of them agree less than their families do.
// The power 1.5 of their co-emission makes up for that. This limit on the result keeps a few
// cysteines from making two families look related.
constexpr float kHighestColumnOdds = 32;

// Holds two models to compare. Column i of `q` may pair with column j of `p` only if j - i lies
// within the offsets, both included.
struct ModelPair {
    Model q, p;
    int lowest_offset, highest_offset;
};

// Returns log2 of the partition function Z: the summed odds of all local alignments, the empty one
// included.
double partition_bits(const ModelPair&);

// Holds the probability that each pair of columns is aligned, and log2 Z from each of the passes.
struct Posteriors {
    std::vector<double> probability;  // [q.length][p.length]
    double forward_bits, backward_bits;
};
// Computes the posteriors of all pairs of columns by Forward and Backward.
Posteriors posteriors(const ModelPair&);

// Returns the pairs of a row and a column, from 0, of the local alignment with the highest sum of
// posteriors. Each pair costs `price`, and each row or column that is passed over costs half of
// that. `probability` is [rows][columns].
std::vector<std::pair<int, int>> most_accurate_alignment(const double* probability, int rows,
                                                         int columns, double price);

}  // namespace possum
