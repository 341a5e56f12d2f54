// The first pass of the vectorised PSSM search: consecutive windows of a text lie across the lanes.
// Sums count up from below zero, so a window may still match for as long as its lane is negative.
#pragma once

#include "kernels.hpp"

namespace possum {

template <class Bytes, bool Narrow>
size_t scan_windows(const Scan& scan, const uint8_t* symbols, size_t windows, uint32_t* found) {
    constexpr int kVectors = 4;  // share each column's table
    static_assert(kScanStep % (kVectors * Bytes::kLanes) == 0);
    size_t count = 0;
    for (size_t first = 0; first < windows; first += kVectors * Bytes::kLanes) {
        Bytes sums[kVectors];
        for (Bytes& sum : sums) sum = Bytes::splat(-kScanLimit - 1);
        for (int c = 0; c < scan.count; ++c) {
            const ScanColumn& column = scan.columns[c];
#pragma GCC unroll 4
            for (int v = 0; v < kVectors; ++v) {
                const Bytes index = Bytes::load(symbols + first + column.offset + v * Bytes::kLanes);
                sums[v] = add_saturated(sums[v], Narrow ? Bytes::table(column.shortfall).lookup(index)
                                                        : Bytes::lookup32(column.shortfall, index));
            }
        }
        if (!(sums[0].signs() | sums[1].signs() | sums[2].signs() | sums[3].signs())) continue;
#pragma GCC unroll 4
        for (int v = 0; v < kVectors; ++v)
            for (uint64_t lanes = sums[v].signs(); lanes; lanes &= lanes - 1)
                found[count++] =
                    static_cast<uint32_t>(first + v * Bytes::kLanes + __builtin_ctzll(lanes));
    }
    while (count > 0 && found[count - 1] >= windows) --count;
    return count;
}

template <class Bytes>
size_t scan_kernel(const Scan& scan, const uint8_t* symbols, size_t windows, uint32_t* found) {
    return scan.narrow ? scan_windows<Bytes, true>(scan, symbols, windows, found)
                       : scan_windows<Bytes, false>(scan, symbols, windows, found);
}

}  // namespace possum
