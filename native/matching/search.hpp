// Finds the matches of several patterns in a set of sequences, by any of the algorithms.
#pragma once

#include "matching/suffixes.hpp"

namespace possum {

// Names a way to search. kAuto takes the scan or, given a suffix array, the words if they are
// expected to be faster.
enum class Algorithm { kAuto, kSimple, kLookahead, kScan, kEsa, kWords };

// Holds a text, the starts of its `count` sequences, and its suffix arrays if it has any.
struct Corpus {
    Text text;
    const int64_t* starts;  // [count + 1]
    int64_t count;
    std::vector<SuffixArray> parts;  // none, or the whole text in order

    // Returns the sequence that holds `position`, which must not lie before sequence `from`.
    int64_t sequence_at(int64_t position, int64_t from) const;
};

// Returns each pattern's matches that start in [begin, end) and lie within one sequence. With
// `ordered`, they are sorted by position. kEsa and kWords need the corpus to have suffix arrays.
std::vector<Matches> find_matches(const Kernels&, Algorithm, const std::vector<const Pattern*>&,
                                  const Corpus&, int64_t begin, int64_t end, bool ordered);

}  // namespace possum
