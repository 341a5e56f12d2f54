// Turns rows of bytes into columns, in the 16-byte vectors that every processor has.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>

namespace possum {

// Transposes 16 rows of 16 bytes. The steps are the bytes from one row to the next.
inline void transpose_sixteen(const int8_t* from, ptrdiff_t from_step, int8_t* to,
                              ptrdiff_t to_step) {
    using Row = int8_t __attribute__((vector_size(16)));
    Row rows[16], mixed[16];
#pragma GCC unroll 16
    for (int r = 0; r < 16; ++r) std::memcpy(rows + r, from + r * from_step, sizeof(Row));
    // Each round interleaves the upper rows with the lower ones, and four make a transposition.
#pragma GCC unroll 4
    for (int round = 0; round < 4; ++round) {
#pragma GCC unroll 8
        for (int r = 0; r < 8; ++r) {
            const Row a = rows[r], b = rows[r + 8];
            mixed[2 * r] = Row{a[0], b[0], a[1], b[1], a[2], b[2], a[3], b[3],
                               a[4], b[4], a[5], b[5], a[6], b[6], a[7], b[7]};
            mixed[2 * r + 1] = Row{a[8],  b[8],  a[9],  b[9],  a[10], b[10], a[11], b[11],
                                   a[12], b[12], a[13], b[13], a[14], b[14], a[15], b[15]};
        }
#pragma GCC unroll 16
        for (int r = 0; r < 16; ++r) rows[r] = mixed[r];
    }
#pragma GCC unroll 16
    for (int r = 0; r < 16; ++r) std::memcpy(to + r * to_step, rows + r, sizeof(Row));
}

}  // namespace possum
