// Extends seeds to ungapped segments, and scores each sequence by its best chain of them.
#pragma once

#include "prefilter/seeds.hpp"

namespace possum {

// Holds an alignment without gaps: its first residue and column, its length and its score in units.
struct UngappedSegment {
    int32_t from, column, length, score;
};

// Holds a segment that scores high enough to start an alignment with gaps, and its sequence.
struct Anchor {
    int64_t sequence;
    UngappedSegment segment;
};

// Holds the score of a sequence's best chain of segments.
struct WordScore {
    int64_t sequence;
    float bits;  // less log2 of the model's length times the sequence's
};

// Returns the best chain's score for each sequence in [first, end) that has a seed, in rising
// order.
//
// The seeds must come by rising column, and their places count from the start of sequence `first`.
// If `anchors` is given, the high-scoring segments are appended to it, by rising sequence. Throws
// std::out_of_range if a seed lies outside these sequences.
std::vector<WordScore> chain_seeds(ClassProfile profile, const Database& database, int64_t first,
                                   int64_t end, std::vector<Seed> seeds,
                                   std::vector<Anchor>* anchors = nullptr);

// Returns whether a chain of segments that scores `bits` passes the word stage. The threshold is
// lowered for a sequence with the trait kManyDomains.
bool passes(float bits, float threshold, uint8_t traits);

}  // namespace possum
