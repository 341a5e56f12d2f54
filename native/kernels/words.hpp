// Extends many occurrences of a word at once, by the neighbours that the index keeps with them.
// database/words.hpp has the layout. Each side adds the best of none, two and four residues.
#pragma once

#include "core/kernels.hpp"

namespace possum {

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
    uint64_t passing[kGroup],
        with_seed = 0;  // by probe: its entries that pass, and whether any does
    // No branch here depends on a word's number of entries, which the processor cannot foresee.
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
