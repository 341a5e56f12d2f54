// Defines a PSSM with a threshold, the text that it is matched against, and the searches that need
// no suffix array.
#pragma once

#include <array>
#include <vector>

#include "core/kernels.hpp"

namespace possum {

// Maps each code to its letter, or its group of letters. A letter from `size` up never matches.
struct Alphabet {
    std::array<uint8_t, kCodes> letter_of;
    int size;
};

// Holds the codes of all sequences, end to end.
struct Text {
    const uint8_t* codes;
    int64_t length;
    Alphabet alphabet;
};

// Holds the start of a matching window in the text, and its score.
struct Match {
    int64_t position;
    int32_t score;
};
using Matches = std::vector<Match>;

constexpr int32_t kWidestRange = 1 << 24;  // of a PSSM's scores
// The shortfall of an ambiguous letter, which is over any slack.
constexpr int32_t kNever = 1 << 30;

// Holds a PSSM and its threshold. Scores are held as shortfalls from each column's best, by code. A
// window matches if their sum is at most `slack`, which thus replaces all the intermediate
// thresholds of Beckstette et al. 2006. A negative `slack` means that nothing can match.
struct Pattern {
    using Column = std::array<int32_t, kCodes>;
    std::vector<Column> columns;
    int32_t best = 0, slack = 0;

    // Converts `scores`, which is [width][alphabet.size]. A match scores `threshold` or more.
    Pattern(const int32_t* scores, int width, const Alphabet& alphabet, int64_t threshold);
    int width() const { return static_cast<int>(columns.size()); }

    // Appends the window at `position` if it matches, and stops scoring as soon as it cannot
    // (lookahead scoring). The window must lie within the text.
    void check(const Text& text, int64_t position, Matches& matches) const {
        const uint8_t* code = text.codes + position;
        int32_t sum = 0;
        for (const Column& column : columns)
            if ((sum += column[*code++ % kCodes]) > slack) return;
        matches.push_back({position, best - sum});
    }

    // Does the same as `check` without a branch on each letter, which is faster for windows that
    // get far before they fail.
    void score(const Text& text, int64_t position, Matches& matches) const {
        const uint8_t* code = text.codes + position;
        int64_t sum = 0;
        for (const Column& column : columns) sum += column[*code++ % kCodes];
        if (sum <= slack) matches.push_back({position, static_cast<int32_t>(best - sum)});
    }

    // Returns the columns indexed by group of letters, where a group scores as its best member.
    // Entries past the groups never match.
    std::vector<Column> grouped(const Alphabet& groups) const;
};

// Each search appends the matches that start in [begin, end), in the text's order. They may cross
// the border of two sequences. This one scores every window in full.
void simple_search(const Pattern&, const Text&, int64_t begin, int64_t end, Matches&);
// Searches as above, but leaves each window as soon as it cannot match.
void lookahead_search(const Pattern&, const Text&, int64_t begin, int64_t end, Matches&);
// Searches as above for several patterns at once with the vector kernel, into one list for each.
void scan_search(const Kernels&, const std::vector<const Pattern*>&, const Text&, int64_t begin,
                 int64_t end, const std::vector<Matches*>&);

}  // namespace possum
