// Finds the envelopes on which the sampled alignments of a region agree.
// The results must equal those of p7_spensemble_Cluster.
#pragma once

#include "hmmer/scorer/sampling.hpp"

namespace possum {

// Returns an envelope for each cluster of segments that a quarter of the samples have, sorted by
// start. Of two that mostly overlap, the one with more samples is kept. `segments` must not be
// empty.
std::vector<Span> consensus_envelopes(const std::vector<Segment>& segments);

}  // namespace possum
