// Groups similar proteins, each group under a representative that covers most of each member.
#pragma once

#include <vector>

#include "core/sequence.hpp"

namespace possum {

// Returns a protein's sketch: up to ten hashes, of its words of eight residues with the lowest
// digests. Very similar proteins nearly always share one of these hashes.
std::vector<uint64_t> sketch_of(Sequence sequence);

// Holds the residues [first, end) of a protein.
struct Stretch {
    int64_t protein, first, end;
};

// Holds each protein's representative, and where the two differ.
struct SimilarGroups {
    std::vector<int64_t> representative;  // by protein; its own number if it found none
    std::vector<bool> lacks_a_stretch;    // by protein: whether a long part of it is unmatched
    std::vector<Stretch> uncovered;       // what the representative lacks, or has with many changes
};

// Returns a representative for each protein, which may be the protein itself.
//
// The first `known` sequences are representatives already, and the rest are the proteins, shortest
// first. A representative must cover 60% of a protein, with at least the share `identity` of equal
// residues there. A representative's number counts all sequences, but a stretch's `protein` counts
// only the proteins. A protein that `is_apart` marks neither joins a group nor represents another.
SimilarGroups group_similar(const std::vector<Sequence>& sequences, size_t known, double identity,
                            const std::vector<bool>& is_apart);

}  // namespace possum
