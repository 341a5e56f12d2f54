// Extends seeds to ungapped segments, and scores each sequence by its best chain of them.
#pragma once

#include "prefilter/seeds.hpp"

namespace possum {

// An alignment without gaps, from a residue and a column on.
struct UngappedSegment {
    int32_t from, column, length, score;
};

// A segment that is good enough to start an alignment with gaps from.
struct Anchor {
    int64_t sequence;
    UngappedSegment segment;
};

struct WordScore {
    int64_t sequence;
    float bits;  // less log2 of the model's length times the sequence's
};

// For the sequences from `first` to `end` that have a seed, in rising order. Seeds come by rising
// column. Throws std::out_of_range if one lies outside these sequences. `anchors`, if given, are
// added to in the same order.
std::vector<WordScore> chain_seeds(ClassProfile profile, const Database& database, int64_t first,
                                   int64_t end, std::vector<Seed> seeds,
                                   std::vector<Anchor>* anchors = nullptr);

// Whether a sequence with these traits goes on.
bool passes(float bits, float threshold, uint8_t traits);

}  // namespace possum
