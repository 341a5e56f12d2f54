// Builds the index of words by a counting sort, in one pass that counts and one that fills.
#include "database/words.hpp"

#include <numeric>

namespace possum {
namespace {

// Calls `visit(place, context)` for each word in the sequences [first, end), except words with a
// residue that has no class. The context holds the classes of the word and both flanks, four bits
// each, with the last residue in the lowest bits.
template <class Visit>
void each_word(const Database& database, int64_t first, int64_t end, int width, Visit visit) {
    const uint32_t in_word = ((1 << width) - 1) << kWordFlank;
    for (int64_t s = first; s < end; ++s) {
        const Sequence sequence = database.sequence(s);
        auto place = static_cast<uint32_t>(database.starts[s] - database.starts[first] -
                                           (width + kWordFlank - 1));
        uint64_t context = kFillerClass * 0x1111111111111111u;
        uint32_t unclassed = ~0u;  // one bit a residue
        const auto advance = [&](uint8_t next) {
            context = context << 4 | (next == kNoClass ? kFillerClass : next);
            unclassed = unclassed << 1 | (next == kNoClass);
            if (!(unclassed & in_word)) visit(place, context);
            ++place;
        };
        for (int32_t i = 0; i < sequence.length; ++i)
            advance(kClassOfCode[sequence.residues[i] % kCodes]);
        for (int i = 0; i < kWordFlank; ++i) advance(kNoClass);
    }
}

// Returns the number of the word in a context, without its flanks.
size_t word_of(uint64_t context, int width) {
    return context >> 4 * kWordFlank & (word_count(width) - 1);
}

}  // namespace

void count_words(const Database& database, int64_t first, int64_t end, int width,
                 uint32_t* offsets) {
    std::fill_n(offsets, word_count(width) + 1, 0);
    each_word(database, first, end, width,
              [=](uint32_t, uint64_t context) { ++offsets[word_of(context, width) + 1]; });
    std::partial_sum(offsets, offsets + word_count(width) + 1, offsets);
}

void fill_words(const Database& database, int64_t first, int64_t end, int width,
                const uint32_t* offsets, uint64_t* scratch, uint32_t* places, uint8_t* neighbours) {
    // Each entry is scattered whole, which misses the cache once, and is then taken apart in order.
    std::vector<uint32_t> cursors(offsets, offsets + word_count(width));
    each_word(
        database, first, end, width, [=, next = cursors.data()](uint32_t place, uint64_t context) {
            scratch[next[word_of(context, width)]++] =
                uint64_t{place} << 32 | (context >> 4 * width & 0xffff0000) | (context & 0xffff);
        });
    for (size_t w = 0; w < word_count(width); ++w) {
        const size_t count = offsets[w + 1] - offsets[w];
        const uint64_t* __restrict entries = scratch + offsets[w];
        for (size_t e = 0; e < count; ++e)
            places[offsets[w] + e] = static_cast<uint32_t>(entries[e] >> 32);
        for (size_t plane = 0; plane < kWordPlanes; ++plane) {
            uint8_t* __restrict bytes = neighbours + kWordPlanes * offsets[w] + plane * count;
            for (size_t e = 0; e < count; ++e)
                bytes[e] = static_cast<uint8_t>(static_cast<uint32_t>(entries[e]) >>
                                                8 * (kWordPlanes - 1 - plane));
        }
    }
}

}  // namespace possum
