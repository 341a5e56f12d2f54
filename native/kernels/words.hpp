// Lists the columns at which a word scores well, or the words that score well at a column. Both
// grow a word by one class at a time.
#pragma once

#include "core/seeding_kernels.hpp"

namespace possum {

// Holds, for each mask of 8 bits, the byte shuffle that moves the marked ones of 8 columns to the
// front.
struct ColumnPicks {
    alignas(16) uint8_t orders[256][16] = {};

    constexpr ColumnPicks() {
        for (int mask = 0; mask < 256; ++mask)
            for (int bit = 0, to = 0; bit < 8; ++bit)
                for (int byte = 0; byte < 2 && mask >> bit & 1; ++byte)
                    orders[mask][to++] = static_cast<uint8_t>(2 * bit + byte);
    }
};

// Marks the classes that can follow a stem of kLength classes at each column. The bits of the
// classes 0 to 7 go to `lower`, and the others to `upper`.
template <class Halves, int kLength>
void mark_followers(const int8_t* scores, const Stem stem, const uint16_t* columns, size_t count,
                    uint8_t* __restrict lower, uint8_t* __restrict upper) {
    for (size_t c = 0; c < count; ++c) {
        const int8_t* at = scores + size_t{columns[c]} * kClasses;
        int needed = stem.lowest[columns[c]];
#pragma GCC unroll 4
        for (int n = 0; n < kLength; ++n)
            needed -= at[kWordOffsets[n] * kClasses + stem.classes[n]];
        const Halves next = Halves::table(at + kWordOffsets[kLength] * kClasses);
        const uint32_t fitting = subtract_saturated(Halves::splat(needed - 1), next).signs();
        lower[c] = static_cast<uint8_t>(fitting);
        upper[c] = static_cast<uint8_t>(fitting >> 8);
    }
}

// Implements SeedingKernels::split_columns. No branch depends on which classes fit a column, which
// the processor cannot predict.
template <class Halves>
void split_columns(const int8_t* scores, const Stem& stem, const uint16_t* columns, size_t count,
                   uint8_t* scratch, uint16_t* lists, uint32_t* starts) {
    static constexpr ColumnPicks kPicks;
    static constexpr decltype(&mark_followers<Halves, 0>) kMarks[kWordLetters] = {
        mark_followers<Halves, 0>, mark_followers<Halves, 1>, mark_followers<Halves, 2>,
        mark_followers<Halves, 3>};
    uint8_t* const marks[2] = {scratch, scratch + count + kBandLanes};
    kMarks[stem.length](scores, stem, columns, count, marks[0], marks[1]);
    for (uint8_t* own : marks) Halves::splat(0).store(own + count);

    uint16_t* next = lists;
    for (int follower = 0; follower < kClasses; ++follower) {
        starts[follower] = static_cast<uint32_t>(next - lists);
        if (!(stem.followers >> follower & 1)) continue;
        const uint8_t* own = marks[follower / 8];
        for (size_t c = 0; c < count; c += kBandLanes) {
            const uint32_t marked = Halves::load(own + c).bits_at(follower % 8);
#pragma GCC unroll 4
            for (int eighth = 0; eighth < kBandLanes; eighth += 8) {
                const uint32_t mask = marked >> eighth & 255;
                Halves::pick(columns + c + eighth, kPicks.orders[mask], next);
                next += __builtin_popcount(mask);
            }
        }
    }
    starts[kClasses] = static_cast<uint32_t>(next - lists);
}

// Lists the positions of the set bits in each possible lower and upper byte of 16 bits.
struct SetBits {
    alignas(32) uint32_t places[2][256][8] = {};

    constexpr SetBits() {
        for (int byte = 0; byte < 256; ++byte)
            for (uint32_t bit = 0, count = 0; bit < 8; ++bit)
                if (byte >> bit & 1) {
                    places[0][byte][count] = bit;
                    places[1][byte][count++] = bit + 8;
                }
    }
};

// Extends stems of kLength classes, again without a branch on which classes fit.
template <class Halves, int kLength>
size_t extend_stems_of(const int8_t* scores, const int8_t* lowest, const uint16_t* followers,
                       const PackedStem* stems, size_t count, PackedStem* longer) {
    using Eight = uint32_t __attribute__((vector_size(32)));
    static constexpr SetBits kSetBits;
    PackedStem* next = longer;
    for (const PackedStem* end = stems + count; stems != end; ++stems) {
        const size_t stem = *stems, column = stem >> 16 & 255, classes = stem & 0xffff;
        const int8_t* at = scores + column * kClasses;
        int score = static_cast<int8_t>(stem >> 24);
        if constexpr (kLength > 0)
            score += at[kWordOffsets[kLength - 1] * kClasses + classes % kClasses];
        const Halves under = Halves::splat(lowest[column] - score - 1);
        const uint32_t fitting =
            subtract_saturated(under, Halves::table(at + kWordOffsets[kLength] * kClasses))
                .signs() &
            followers[classes];
        auto moved = static_cast<PackedStem>(column << 16 | classes << 4);
        if constexpr (kLength < kWordLetters - 1) moved |= static_cast<PackedStem>(score) << 24;
#pragma GCC unroll 2
        for (uint32_t half = 0; half < 2; ++half) {
            const uint32_t mask = fitting >> 8 * half & 255;
            Eight eight;
            __builtin_memcpy(&eight, kSetBits.places[half][mask], sizeof eight);
            eight += moved;
            __builtin_memcpy(next, &eight, sizeof eight);
            next += __builtin_popcount(mask);
        }
    }
    return static_cast<size_t>(next - longer);
}

// Implements SeedingKernels::extend_stems.
template <class Halves>
size_t extend_stems(const int8_t* scores, const int8_t* lowest, const uint16_t* followers,
                    int length, const PackedStem* stems, size_t count, PackedStem* longer) {
    static constexpr decltype(&extend_stems_of<Halves, 0>) kByLength[kWordLetters] = {
        extend_stems_of<Halves, 0>, extend_stems_of<Halves, 1>, extend_stems_of<Halves, 2>,
        extend_stems_of<Halves, 3>};
    return kByLength[length](scores, lowest, followers, stems, count, longer);
}

// Implements SeedingKernels::scan_words.
template <class Halves>
size_t scan_words(const int8_t* scores, int lowest, const uint8_t* letters, size_t count,
                  uint32_t* passed) {
    Halves tables[kWordLetters];
    for (int n = 0; n < kWordLetters; ++n)
        tables[n] = Halves::table(scores + kWordOffsets[n] * kClasses);
    const Halves under = Halves::splat(lowest - 1);
    size_t found = 0;
    for (uint32_t first = 0; first < count;
         first += kBandLanes, letters += kWordLetters * kBandLanes) {
        const auto one = [&](int n) {
            return tables[n].lookup(Halves::load(letters + n * kBandLanes));
        };
        for (uint32_t bits =
                 subtract_saturated(under, (one(0) + one(1)) + (one(2) + one(3))).signs();
             bits; bits &= bits - 1)
            passed[found++] = first + __builtin_ctz(bits);
    }
    return found;
}

}  // namespace possum
