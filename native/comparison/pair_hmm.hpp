// Local HMM-HMM comparison over the five pair states (Biegert and Söding 2008, supplement).
#pragma once

#include <utility>
#include <vector>

#include "core/model.hpp"

namespace possum {

// Profiles are smoothed for finding sequences, so two of them agree less than their families do.
// The power 1.5 of their co-emission makes up for that. The limit keeps a few cysteines from
// making relatives.
constexpr float kHighestColumnOdds = 32;

// Column i of `q` may pair with column j of `p` only if j - i lies within the offsets.
struct ModelPair {
    Model q, p;
    int lowest_offset, highest_offset;
};

// log2 of the partition function Z.
double partition_bits(const ModelPair&);

struct Posteriors {
    std::vector<double> probability;  // [q.length][p.length]
    double forward_bits, backward_bits;
};
Posteriors posteriors(const ModelPair&);

// The local alignment with the highest sum of posteriors, when each pair costs `price` and each
// column that is passed over costs half of that.
std::vector<std::pair<int, int>> most_accurate_alignment(const double* probability, int rows,
                                                         int columns, double price);

}  // namespace possum
