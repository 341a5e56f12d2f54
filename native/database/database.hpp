// Describes how the index stores sequences: sorted by length, and end to end.
#pragma once

#include "core/kernels.hpp"

namespace possum {

// Maps a residue's code to one of 16 classes, because 16 scores fit one byte shuffle. Merging F
// with Y, I with V, K with R and L with M loses the least information.
constexpr uint8_t kClassOfCode[kCodes] = {
    0,        1,        2,  3, 4,        5,        6,        7,        8,        9,        9,
    10,       11,       12, 8, 13,       14,       7,        15,       4,        kNoClass, kNoClass,
    kNoClass, kNoClass, 8,  1, kNoClass, kNoClass, kNoClass, kNoClass, kNoClass, kNoClass};

// Views an index's sequences and traits. It owns none of the arrays.
struct Database {
    const uint8_t* residues;
    const int64_t* starts;  // [count + 1]
    int64_t count;
    const uint8_t* traits;  // [count]

    // Returns the residues of sequence `i`.
    Sequence sequence(int64_t i) const {
        return {residues + starts[i], static_cast<int32_t>(starts[i + 1] - starts[i])};
    }
};

}  // namespace possum
