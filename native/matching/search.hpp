// Finds the matches of several patterns in a set of sequences, by any of the algorithms.
#pragma once

#include "matching/suffixes.hpp"

namespace possum {

enum class Algorithm { kAuto, kSimple, kLookahead, kScan, kEsa, kWords };

struct Corpus {
    Text text;
    const int64_t* starts;  // [count + 1]
    int64_t count;
    std::vector<SuffixArray> parts;  // none, or the whole text in order

    // The sequence that holds `position`, looking from sequence `from` on.
    int64_t sequence_at(int64_t position, int64_t from) const;
};

// For each pattern, the matches that start in [begin, end) and lie in one sequence.
std::vector<Matches> find_matches(const Kernels&, Algorithm, const std::vector<const Pattern*>&,
                                  const Corpus&, int64_t begin, int64_t end, bool ordered);

}  // namespace possum
