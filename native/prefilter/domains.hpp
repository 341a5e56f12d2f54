// Finds the stretches of a protein that clearly belong to a family.
#pragma once

#include "prefilter/segments.hpp"

namespace possum {

// Holds the residues [first, end) that an alignment covers, counted from 0.
struct AlignedStretch {
    int32_t first, end;
    int units;  // the alignment's score
};

// Extends a sequence's segments with gaps, the best segment first, and returns the alignments.
//
// A segment whose middle lies in an earlier alignment is skipped. An extension stops where it has
// fallen far under its best score, as in gapped BLAST (Altschul et al. 1997). So it does not bridge
// a long insertion, in which another domain may be nested.
std::vector<AlignedStretch> align_segments(ClassProfile profile, Sequence sequence,
                                           std::vector<UngappedSegment> segments);

}  // namespace possum
