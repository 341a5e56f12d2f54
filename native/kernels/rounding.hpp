// Rounds scores to bytes, in a loop that the compiler vectorises.
#pragma once

#include "core/kernels.hpp"

namespace possum {

// Writes each value times `scale` to `bytes`, clamped to a byte, with halves rounded away from
// zero. The unused type Bytes gives each instruction set its own copy.
template <class Bytes>
void rounding_kernel(const float* __restrict values, size_t count, float scale,
                     int8_t* __restrict bytes) {
    for (size_t i = 0; i < count; ++i) {
        const float scaled = scale * values[i];
        const float raised = scaled > -128 ? scaled : -128, bounded = raised < 127 ? raised : 127;
        // Twice the value, cut to a whole number, tells whether its fraction is a half or more.
        bytes[i] =
            static_cast<int8_t>(static_cast<int>(bounded + bounded) - static_cast<int>(bounded));
    }
}

}  // namespace possum
