// Groups similar proteins, each group under a representative that covers most of each member.
#pragma once

#include <vector>

#include "core/sequence.hpp"

namespace possum {

// Holds each protein's representative, and whether that covers all of it.
struct SimilarGroups {
    std::vector<int64_t> representative;  // by protein; its own number if it found none
    std::vector<bool> lacks_a_stretch;    // by protein: whether a long part of it is unmatched
};

// Returns a representative for each protein, which may be the protein itself.
//
// The sequences come shortest first. A representative must cover 60% of a protein, with at least
// the share `identity` of equal residues there. A protein that `is_apart` marks neither joins a
// group nor represents another.
SimilarGroups group_similar(const std::vector<Sequence>& sequences, double identity,
                            const std::vector<bool>& is_apart);

}  // namespace possum
