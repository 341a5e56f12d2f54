// Lists the words that score well in a model, and tests their occurrences.
#pragma once

#include "core/kernels.hpp"

namespace possum {

// Lists the positions of the set bits in each possible byte, and their number.
struct SetBits {
    alignas(32) uint32_t places[256][8] = {};
    uint8_t counts[256] = {};

    constexpr SetBits() {
        for (int byte = 0; byte < 256; ++byte)
            for (uint32_t bit = 0; bit < 8; ++bit)
                if (byte >> bit & 1) places[byte][counts[byte]++] = bit;
    }
};

// Writes each stem with each class that may follow it to `longer`, and returns how many there are.
//
// `class_scores` is [column][kClasses], and `lowest` is by column. `followers` has a mask for each
// stem's classes: the next classes with which it occurs in the index. No branch depends on how many
// classes fit a stem, which the processor cannot predict.
template <class Bytes>
size_t extend_stems_kernel(const int8_t* class_scores, const int8_t* lowest,
                           const uint16_t* followers, int length, const Stem* stems, size_t count,
                           Stem* longer) {
    using Eight = uint32_t __attribute__((vector_size(32)));
    static constexpr SetBits kSetBits;
    Stem* next = longer;
    for (size_t s = 0; s < count; ++s) {
        const Stem stem = stems[s], column = stem >> 16 & (kStemColumns - 1);
        const int8_t* scores = class_scores + (column + length) * kClasses;
        const int last = length ? scores[static_cast<int>(stem % kClasses) - kClasses] : 0;
        const int score = static_cast<int8_t>(stem >> 24) + last;
        const Bytes short_of =
            subtract_saturated(Bytes::splat(lowest[column] - 1), Bytes::splat(score));
        const uint64_t fitting =
            subtract_saturated(short_of, Bytes::table(scores)).signs() & followers[stem & 0xfff];
        const Stem moved = static_cast<Stem>(score) << 24 | column << 16 | (stem & 0xfff) << 4;
        for (uint32_t first = 0; first < kClasses; first += 8) {
            const auto byte = static_cast<uint8_t>(fitting >> first);
            Eight eight;
            __builtin_memcpy(&eight, kSetBits.places[byte], sizeof eight);
            eight += moved + first;
            __builtin_memcpy(next, &eight, sizeof eight);
            next += kSetBits.counts[byte];
        }
    }
    return static_cast<size_t>(next - longer);
}

// Writes the occurrences of words whose flanks reach the needed score to `found`, and returns their
// number.
//
// One vector extends many occurrences at once, by the neighbours that the index keeps with them.
// database/words.hpp has the layout. Each side adds the best of none, two and four residues.
template <class Bytes>
size_t probe_kernel(const int8_t* class_scores, int width, const uint8_t* neighbours,
                    const Probe* probes, size_t count, Seed* found) {
    constexpr size_t kAhead = 16;
    const Bytes zero = Bytes::splat(0);
    const auto plane_of = [=](const Probe& probe, size_t plane) {
        return neighbours + kWordPlanes * probe.first + probe.skipped + plane * probe.count;
    };
    constexpr size_t kGroup = 64;
    Seed* next = found;
    // For each probe of a group: a mask of its entries that pass, and one bit for whether any does.
    uint64_t passing[kGroup], with_seed = 0;
    // No branch here depends on a word's number of entries, which the processor cannot predict.
    for (size_t p = 0; p < count; ++p) {
        const Probe &probe = probes[p], &coming = probes[p + kAhead < count ? p + kAhead : p];
        for (size_t plane = 0; plane < kWordPlanes; ++plane)
            __builtin_prefetch(plane_of(coming, plane));
        __builtin_prefetch(plane_of(coming, kWordPlanes - 1) + Bytes::kLanes - 1);
        const auto column = static_cast<int32_t>(probe.column_and_needed >> 8);
        const int needed = probe.column_and_needed & 255;
        const int8_t* before = class_scores + ptrdiff_t{column} * kClasses;
        const int8_t* after = before + (kWordFlank + width) * kClasses;
        const auto two = [&](const int8_t* scores, size_t plane) {
            const Bytes classes = Bytes::load(plane_of(probe, plane));
            return Bytes::table(scores).lookup(classes.high_halves()) +
                   Bytes::table(scores + kClasses).lookup(classes.low_halves());
        };
        const Bytes left = max(zero, two(before + 2 * kClasses, 1) + max(zero, two(before, 0)));
        const Bytes right = max(zero, two(after, 2) + max(zero, two(after + 2 * kClasses, 3)));
        const uint32_t remaining = probe.count - probe.skipped;
        uint64_t passed =
            subtract_saturated(Bytes::splat(needed - 1), add_saturated(left, right)).signs();
        passed &= ~uint64_t{0} >> (64 - (remaining < 64 ? remaining : 64));
        passing[p % kGroup] = passed;
        with_seed |= uint64_t{passed != 0} << p % kGroup;
        if (p % kGroup < kGroup - 1 && p < count - 1) continue;
        for (; with_seed; with_seed &= with_seed - 1) {
            const int member = __builtin_ctzll(with_seed);
            const Probe& seeded = probes[p - p % kGroup + member];
            for (uint64_t entries = passing[member]; entries; entries &= entries - 1)
                *next++ = {seeded.first + seeded.skipped + __builtin_ctzll(entries),
                           static_cast<int32_t>(seeded.column_and_needed >> 8)};
        }
    }
    return static_cast<size_t>(next - found);
}

}  // namespace possum
