// Scores the windows around the occurrences of a word, without gaps.
//
// The classes around kWindowLanes occurrences are laid out as [position][occurrence]. That is the
// shape of a model's scores, [column][class], so one byte shuffle scores two columns for them all.
#pragma once

#include "core/seeding_kernels.hpp"

namespace possum {

// Holds the classes in the windows of two groups of kWindowLanes occurrences.
struct alignas(64) WindowClasses {
    uint8_t pairs[kWindowWidth / 2][2][2][kWindowLanes];  // [pair of positions][group][position]
};

// Copies the windows at kWindowLanes places into one group of `windows`, and asks the cache for the
// windows at later places.
template <class Halves>
void gather_windows(const uint8_t* classes, const uint32_t* places, WindowClasses& windows,
                    size_t group) {
    constexpr int kHalf = kWindowLanes / 2;
    classes -= kWindowFlank;
#pragma GCC unroll 16
    for (int o = 0; o < kWindowLanes; ++o) {
        const uint8_t* later = classes + places[o + kPlacesAhead - kWindowLanes];
        __builtin_prefetch(later);
        __builtin_prefetch(later + kWindowWidth - 1);
    }
    for (int first = 0; first < kWindowWidth; first += 16) {
        Halves rows[kHalf], zipped[kHalf];
#pragma GCC unroll 8
        for (int o = 0; o < kHalf; ++o)
            rows[o] =
                Halves::load(classes + places[o] + first, classes + places[o + kHalf] + first);
        // After three rounds, each half has two positions of its eight occurrences.
#pragma GCC unroll 3
        for (int round = 0; round < 3; ++round) {
#pragma GCC unroll 4
            for (int r = 0; r < kHalf / 2; ++r) {
                zipped[2 * r] = zip_low(rows[r], rows[r + kHalf / 2]);
                zipped[2 * r + 1] = zip_high(rows[r], rows[r + kHalf / 2]);
            }
#pragma GCC unroll 8
            for (int r = 0; r < kHalf; ++r) rows[r] = zipped[r];
        }
#pragma GCC unroll 8
        for (int r = 0; r < kHalf; ++r)
            rows[r].middle_swapped().store(windows.pairs[first / 2 + r][group]);
    }
}

// Holds a score for each occurrence at each of kWindowColumns columns. `V` has two halves for each
// of one or two groups of occurrences.
template <class V>
struct FourColumns {
    V first, second;  // each has two columns

    static FourColumns splat(int value) { return {V::splat(value), V::splat(value)}; }
    friend FourColumns add_saturated(FourColumns a, FourColumns b) {
        return {add_saturated(a.first, b.first), add_saturated(a.second, b.second)};
    }
    friend FourColumns max(FourColumns a, FourColumns b) {
        return {max(a.first, b.first), max(a.second, b.second)};
    }
};

// Scores parts of the windows at kWindowColumns columns.
template <class V>
struct AtFourColumns {
    const WindowClasses& windows;
    const int8_t* models[kWindowColumns];  // the scores of each column's first position

    // Returns the scores of `width` positions from `position` on.
    [[gnu::always_inline]] FourColumns<V> scores(int position, int width) const {
        V sums[kWindowColumns] = {};
#pragma GCC unroll 4
        for (int p = position; p < position + width; p += 2) {
            const V classes = V::load(windows.pairs[p / 2]);
#pragma GCC unroll 4
            for (int c = 0; c < kWindowColumns; ++c) {
                const V two = V::for_each_group(models[c] + p * kClasses).lookup(classes);
                sums[c] = p == position ? two : sums[c] + two;
            }
        }
        return {folded(sums[0], sums[1]), folded(sums[2], sums[3])};
    }
};

// Returns the scores of whole windows: the word's span, and the best of each flank's first steps.
template <class V>
[[gnu::always_inline]] inline FourColumns<V> window_scores(const AtFourColumns<V>& parts) {
    auto sum = parts.scores(kWindowFlank, kWordSpan);
    const auto zero = FourColumns<V>::splat(0);
#pragma GCC unroll 2
    for (int side = 0; side < 2; ++side) {
        auto flank = zero;
        int outside = 0;  // the flank's columns that lie further from the word
#pragma GCC unroll 3
        for (int step = kFlankSteps - 1; step >= 0; --step) {
            const int width = kFlankStepWidths[step];
            const auto own = parts.scores(side ? kWindowWidth - outside - width : outside, width);
            flank = max(zero, outside ? add_saturated(flank, own) : own);
            outside += width;
        }
        sum = add_saturated(sum, flank);
    }
    return sum;
}

// Tests `count` occurrences, from number `first` on, at all columns. They must fit the groups that
// `V` holds. Writes the groups with a window that passed from `next` on, and returns their end.
template <class V>
PassedWindows* test_groups(const WordColumns& word, const WindowClasses& windows, uint32_t first,
                           size_t count, PassedWindows* next) {
    constexpr uint64_t kEachColumn = 0x0001000100010001;
    const uint64_t occurrences = (uint64_t{1} << count) - 1;
    const auto [scores, lowest, columns, column_count] = word;
    for (size_t c = 0; c < column_count; c += kWindowColumns) {
        const size_t left = column_count - c < kWindowColumns ? column_count - c : kWindowColumns;
        AtFourColumns<V> parts{windows, {}};
        int under[kWindowColumns];
#pragma GCC unroll 4
        for (size_t n = 0; n < kWindowColumns; ++n) {
            const ptrdiff_t column = columns[n < left ? c + n : c];
            parts.models[n] = scores + (column - kWindowFlank) * kClasses;
            under[n] = lowest[column] - 1;
        }
        const FourColumns<V> sums = window_scores(parts);
        const uint64_t lower = subtract_saturated(V::splat(under[0], under[1]), sums.first).signs();
        const uint64_t upper =
            subtract_saturated(V::splat(under[2], under[3]), sums.second).signs();
        const uint64_t real_columns = kEachColumn >> (kWindowColumns - left) * kWindowLanes;
#pragma GCC unroll 2
        for (uint32_t g = 0; g < V::kGroups; ++g) {
            const uint64_t bits = (lower >> 32 * g & 0xffffffff) | (upper >> 32 * g) << 32;
            *next = {bits & real_columns * (occurrences >> g * kWindowLanes & 0xffff),
                     static_cast<uint32_t>(c), first + g * kWindowLanes};
            next += next->bits != 0;
        }
    }
    return next;
}

// Implements SeedingKernels::test_windows. Two groups at once share the loads of a model's scores.
template <class Halves, class TwoGroups>
size_t test_windows(const WordColumns& word, const uint8_t* classes, const uint32_t* places,
                    size_t count, PassedWindows* passed) {
    PassedWindows* next = passed;
    WindowClasses windows;
    for (uint32_t first = 0; first < count; first += 2 * kWindowLanes) {
        const size_t left = count - first < 2 * kWindowLanes ? count - first : 2 * kWindowLanes;
        for (size_t g = 0; g * kWindowLanes < left; ++g)
            gather_windows<Halves>(classes, places + first + g * kWindowLanes, windows, g);
        next = left > kWindowLanes ? test_groups<TwoGroups>(word, windows, first, left, next)
                                   : test_groups<Halves>(word, windows, first, left, next);
    }
    return static_cast<size_t>(next - passed);
}

}  // namespace possum
