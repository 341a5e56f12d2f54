// Defines the enhanced suffix array of one part of a text, and the two searches on it.
#pragma once

#include "matching/pattern.hpp"

namespace possum {

// Points to the tables of one part. `suf` has the suffixes' starts in the part, in sorted order,
// and `lcp` and `skp` have an entry for each of those. The part's letters are followed by one
// sentinel. It sorts last, as do ambiguous letters. The letters in each of `groups` sort as one.
struct SuffixArray {
    int64_t first;  // the part's place in the text
    int64_t size;   // the number of suffixes, the sentinel's included
    const int32_t* suf;
    const uint8_t* lcp;
    const int32_t* skp;
    const int32_t* words;  // for each word of `word_length` letters, the first suffix from it on
    int word_length;
    Alphabet groups;

    // Returns the place in the text after the part's last letter.
    int64_t end() const { return first + size - 1; }
};

// Returns the length of the prefix that each suffix shares with the one before it, up to 255.
std::vector<uint8_t> make_lcp(const uint8_t* letters, const int32_t* suf, int64_t size);
// Returns, for each suffix, the index of the next one with a smaller `lcp`, or else `size`.
std::vector<int32_t> make_skp(const uint8_t* lcp, int64_t size);
// Returns, for each word of `length` letters in sorted order, the index of the first suffix that
// does not sort before it. One more entry ends the last word's range.
std::vector<int32_t> make_words(const uint8_t* letters, int64_t size, int alphabet, int length);

// Holds the columns of a pattern to look up as words, and how many words and suffixes that is
// expected to visit.
struct WordPlan {
    int offset, length;
    double words, suffixes;
};
// Chooses the run of columns that allows the fewest words.
WordPlan plan_words(const Pattern&, const SuffixArray&);

// Appends, in no order, the matches that start in [begin, end) and lie inside the part. It walks
// the suffixes in sorted order, and skips those whose prefix cannot match.
void esa_search(const Pattern&, const Text&, const SuffixArray&, int64_t begin, int64_t end,
                Matches&);
// Appends the same matches as `esa_search`, by looking up the words that the plan's columns allow.
void word_search(const Pattern&, const Text&, const SuffixArray&, const WordPlan&, int64_t begin,
                 int64_t end, Matches&);

}  // namespace possum
