// Finds where a diagonal of a model and a short text of classes scores well without gaps.
//
// A lane holds a diagonal's best score of a segment that ends at the current column. Scores count
// up from -128, so that saturation at the bottom starts a new segment.
#pragma once

#include "core/seeding_kernels.hpp"

namespace possum {

// Scans kVectors * kBandLanes diagonals from `first` on. Writes the high ones from `next` on, and
// returns their end.
template <class Halves, int kVectors>
HighDiagonals* scan_vectors(const DiagonalScan scan, uint32_t first, HighDiagonals* next) {
    const Halves bottom = Halves::splat(-128), under = Halves::splat(scan.lowest - 129);
    Halves cells[kVectors], highest[kVectors];
    for (Halves& cell : cells) cell = bottom;
    size_t residue = first;
    for (int32_t column = 0; column < scan.length; column += kDiagonalStep) {
        const int8_t* scores = scan.scores + ptrdiff_t{column} * kClasses;
        // The next model usually follows this one in memory.
        for (int line = 0; line < kDiagonalStep * kClasses; line += 64)
            __builtin_prefetch(scores + ptrdiff_t{scan.length} * kClasses + line);
        const uint8_t* classes = scan.classes + residue;
        const auto advance = [&](ptrdiff_t k, bool is_first) {
            const Halves table = Halves::table(scores + k * kClasses);
#pragma GCC unroll 8
            for (int v = 0; v < kVectors; ++v) {
                cells[v] = add_saturated(cells[v],
                                         table.lookup(Halves::load(classes + k + v * kBandLanes)));
                highest[v] = is_first ? cells[v] : max(highest[v], cells[v]);
            }
        };
        advance(0, true);
        if (scan.length - column >= kDiagonalStep) {
#pragma GCC unroll 16
            for (int k = 1; k < kDiagonalStep; ++k) advance(k, false);
        } else {
            for (int k = 1; k < scan.length - column; ++k) advance(k, false);
        }
#pragma GCC unroll 8
        for (uint32_t v = 0; v < kVectors; ++v) {
            *next = {subtract_saturated(under, highest[v]).signs(), first + v * kBandLanes, column};
            next += next->lanes != 0;
        }
        residue += kDiagonalStep;
        residue = residue == scan.period ? 0 : residue;
    }
    return next;
}

// Calls `scan_vectors` with the number of vectors as a constant.
template <class Halves, int kVectors = kDiagonalVectors>
HighDiagonals* scan_at_width(const DiagonalScan& scan, uint32_t first, uint32_t vectors,
                             HighDiagonals* next) {
    if constexpr (kVectors > 1)
        if (vectors < kVectors)
            return scan_at_width<Halves, kVectors - 1>(scan, first, vectors, next);
    return scan_vectors<Halves, kVectors>(scan, first, next);
}

// Implements SeedingKernels::scan_diagonals.
template <class Halves>
size_t scan_diagonals(const DiagonalScan& scan, HighDiagonals* found) {
    const uint32_t vectors = scan.period / kBandLanes;
    const uint32_t rounds = (vectors + kDiagonalVectors - 1) / kDiagonalVectors;
    HighDiagonals* next = found;
    for (uint32_t round = 0, done = 0; round < rounds; ++round) {
        const uint32_t own = (vectors - done) / (rounds - round);
        next = scan_at_width<Halves>(scan, done * kBandLanes, own, next);
        done += own;
    }
    return static_cast<size_t>(next - found);
}

}  // namespace possum
