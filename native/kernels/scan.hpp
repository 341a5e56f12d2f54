// Runs the first pass of the vectorised PSSM search, with consecutive windows of a text in the
// lanes. Sums count up from below zero, so a window may still match while its lane is negative.
#pragma once

#include "core/kernels.hpp"

namespace possum {

// Writes the symbol for each of `count` codes, from that code and the next. `count` must be a
// multiple of the lanes, and `codes[count]` is read too.
template <class Bytes>
void spell_kernel(const Spelling& spelling, const uint8_t* codes, size_t count, uint8_t* symbols) {
    for (size_t i = 0; i < count; i += Bytes::kLanes)
        (Bytes::lookup32(spelling.first, Bytes::load(codes + i)) +
         Bytes::lookup32(spelling.second, Bytes::load(codes + i + 1)))
            .store(symbols + i);
}

// Writes the starts of the windows whose shortfalls add up to kScanLimit or less to `found`, and
// returns their number. `symbols` and `found` need room for `windows` rounded up to kScanStep.
template <class Bytes>
size_t scan_kernel(const ScanColumn* columns, size_t width, const uint8_t* symbols, size_t windows,
                   uint32_t* found) {
    constexpr int kVectors = 4;  // share each column's table
    static_assert(kScanStep % (kVectors * Bytes::kLanes) == 0);
    size_t count = 0;
    for (size_t first = 0; first < windows; first += kVectors * Bytes::kLanes) {
        Bytes sums[kVectors];
        for (Bytes& sum : sums) sum = Bytes::splat(-kScanLimit - 1);
        for (const ScanColumn* column = columns; column < columns + width; ++column) {
            const Bytes table = Bytes::table(column->shortfall);
            const uint8_t* row = symbols + first + column->offset;
#pragma GCC unroll 4
            for (int v = 0; v < kVectors; ++v)
                sums[v] =
                    add_saturated(sums[v], table.lookup(Bytes::load(row + v * Bytes::kLanes)));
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

}  // namespace possum
