// Packs sequences of similar length into the groups of a vector.
#pragma once

#include <vector>

#include "core/kernels.hpp"

namespace possum {

// Holds up to kMostPairs sequences that a kernel scores together. Elsewhere, `g` is the number of
// one of them: its group in the vector.
struct SequenceBatch {
    int width, count;         // groups in the vector, and those in use
    size_t item[kMostPairs];  // places in the list that was packed
    Pairs pairs;

    // Returns the kernels for this batch's width.
    const PairKernels& of(const Kernels& kernels) const {
        return kernels.scoring.of_width[width / 2];
    }
};

// Packs all sequences into batches, longest first. `row_bytes` is the memory that one pair needs
// for each residue, so that large matrices get narrower vectors.
std::vector<SequenceBatch> in_batches(const std::vector<Sequence>& sequences, size_t row_bytes = 0);

}  // namespace possum
