// Draws HMMER's 200 sampled alignments of a region that may hold several domains.
// The results must equal those of p7_StochasticTrace.
#pragma once

#include "hmmer/scorer/regions.hpp"

namespace possum {

constexpr int kSamples = 200;

// Holds one domain of one sampled alignment.
struct Segment {
    int sample;
    Span residues, columns;
};

// Samples the batch's region g, and returns the segments in the order of their samples and
// residues, or nothing where HMMER's floats underflow. Residues count from the region's first.
//
// `matrices` must hold all of Forward's cells and deletes. `corrections` must be zeros, and gets
// each residue's null2 score.
std::optional<std::vector<Segment>> sample_region(const Kernels& kernels,
                                                  const OddsProfile& profile,
                                                  const Matrices& matrices,
                                                  const SequenceBatch& batch, int g, uint32_t seed,
                                                  float* corrections);

}  // namespace possum
