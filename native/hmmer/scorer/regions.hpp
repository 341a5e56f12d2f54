// Finds a protein's regions: the stretches that its posterior probabilities give to domains.
// The results must equal those of p7_DomainDecoding and p7_domaindef_ByPosteriorHeuristics.
#pragma once

#include <optional>

#include "hmmer/scorer/matrices.hpp"

namespace possum {

// Holds a range of residues or columns, counted from 1, with both ends included.
struct Span {
    int from, to;
    int length() const { return to - from + 1; }
};

// Returns the residues of a sequence that lie in `span`, without copying them.
inline Sequence part_of(Sequence sequence, Span span) {
    return {sequence.residues + span.from - 1, span.length()};
}

// Holds a stretch of a protein with one domain, or possibly several.
struct Region {
    Span span;
    bool may_hold_several;
};

// Holds a protein's regions in order, and its expected number of domains.
struct Regions {
    std::vector<Region> found;
    float expected_domains;
};

// Returns the regions of the batch's protein g, which has `length` residues. Backward must have
// run. Returns nothing where HMMER's floats overflow or underflow.
std::optional<Regions> find_regions(const Matrices& matrices, int g, int length);

}  // namespace possum
