// Groups proteins with a near relative that covers them.
#pragma once

#include <vector>

#include "core/sequence.hpp"

namespace possum {

// The lowest few digests of a protein's words. Near relatives nearly always share one.
std::vector<uint64_t> sketch_of(Sequence sequence);

struct Stretch {
    int64_t protein, first, end;
};

struct SimilarGroups {
    std::vector<int64_t> representative;  // by protein; its own number if it found none
    std::vector<bool> lacks_a_stretch;    // by protein: whether its representative does
    std::vector<Stretch> uncovered;       // what its representative lacks, or has with many changes
};

// The first `known` sequences are representatives already, and the rest are the proteins, shortest
// first. A representative's number counts both, and a stretch's only the proteins. A sequence that
// `is_apart` marks is in no group.
SimilarGroups group_similar(const std::vector<Sequence>& sequences, size_t known, double identity,
                            const std::vector<bool>& is_apart);

}  // namespace possum
