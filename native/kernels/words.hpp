// Lists the columns at which a word scores well.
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
    uint32_t sharing = 0;  // a bit for each follower of the next list
    for (int follower = 0; follower < kClasses; ++follower) {
        starts[follower] = static_cast<uint32_t>(next - lists);
        sharing |= stem.followers & 1 << follower;
        if (!((stem.followers & ~stem.joined) >> follower & 1)) continue;
        const Halves lower = Halves::splat(static_cast<int8_t>(sharing)),
                     upper = Halves::splat(static_cast<int8_t>(sharing >> 8));
        sharing = 0;
        for (size_t c = 0; c < count; c += kBandLanes) {
            const uint32_t marked =
                ((Halves::load(marks[0] + c) & lower) | (Halves::load(marks[1] + c) & upper))
                    .nonzero();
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

}  // namespace possum
