// The words of a run of sequences: where each three or four classes occur, and what stands beside
// them.
//
// Word w has the n entries from offsets[w] on. An entry's place is that of its first residue, from
// the part's start. Its neighbours are in four planes of n bytes, from byte 4 * offsets[w] on: the
// residues 4 and 3 before the word, 2 and 1 before it, 1 and 2 after it, and 3 and 4 after it. Each
// byte has the earlier residue's class in its high half. One vector thus tests many entries at
// once.
#pragma once

#include "database/database.hpp"

namespace possum {

constexpr size_t word_count(int width) { return size_t{1} << 4 * width; }
constexpr uint8_t kFillerClass = 11;  // proline stands in for X and for what lies past an end

struct WordPart {
    int64_t first, end;  // its sequences
    int width;
    const uint32_t* offsets;  // [word_count(width) + 1]
    const uint32_t* places;
    const uint8_t* neighbours;  // followed by kTileLanes bytes that may be read
};

// `offsets` has word_count(width) + 1 numbers.
void count_words(const Database& database, int64_t first, int64_t end, int width,
                 uint32_t* offsets);
// With room for the counted entries. `scratch` has one number for each.
void fill_words(const Database& database, int64_t first, int64_t end, int width,
                const uint32_t* offsets, uint64_t* scratch, uint32_t* places, uint8_t* neighbours);

}  // namespace possum
