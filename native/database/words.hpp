// Indexes the words of a run of sequences: where each word of three or four classes occurs, and
// which classes stand beside it.
//
// Word w has the n entries from offsets[w] on. An entry's place is that of its first residue, from
// the part's start. Its neighbours are in four planes of n bytes, from byte 4 * offsets[w] on: the
// residues 4 and 3 before the word, 2 and 1 before it, 1 and 2 after it, and 3 and 4 after it. Each
// byte has the earlier residue's class in its high half. One vector thus tests many entries at
// once.
#pragma once

#include "database/database.hpp"

namespace possum {

// Returns the number of possible words of `width` classes.
constexpr size_t word_count(int width) { return size_t{1} << 4 * width; }
constexpr uint8_t kFillerClass = 11;  // proline replaces X and what lies past a sequence's end

// Views the index of words for one part of the database, in the layout described above.
struct WordPart {
    int64_t first, end;  // its sequences
    int width;
    const uint32_t* offsets;  // [word_count(width) + 1]
    const uint32_t* places;
    const uint8_t* neighbours;  // followed by kTileLanes bytes that may be read
};

// Counts the words in the sequences [first, end), and writes where each word's entries start to
// `offsets`. That array has word_count(width) + 1 numbers, of which the last is the total.
void count_words(const Database& database, int64_t first, int64_t end, int width,
                 uint32_t* offsets);
// Writes each word's entries to `places` and `neighbours`, at the `offsets` from count_words. For
// each entry, `scratch` and `places` need room for one number, and `neighbours` for kWordPlanes
// bytes.
void fill_words(const Database& database, int64_t first, int64_t end, int width,
                const uint32_t* offsets, uint64_t* scratch, uint32_t* places, uint8_t* neighbours);

}  // namespace possum
