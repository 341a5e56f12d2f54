// Takes the logarithms that turn a model's probabilities into scores, in a loop that the compiler
// vectorises. For one genome, a call to the C library for each would outlast the search itself.
#pragma once

#include "core/kernels.hpp"

namespace possum {

// Writes each value's natural logarithm plus `offset` to `results`. Writes NaN if the value is not
// a positive normal float, or if the series' error could change the rounding. The unused type Bytes
// gives each instruction set its own copy.
template <class Bytes>
void logarithms_kernel(const float* __restrict values, size_t count, double offset,
                       float* __restrict results) {
    constexpr uint32_t kRootOfHalf = 0x3f3504f3, kLowestNormal = 0x00800000, kInfinity = 0x7f800000;
    constexpr double kLogOfTwo = 0.69314718055994531, kMostError = 2e-13;
    for (size_t i = 0; i < count; ++i) {
        // The value is 2^twos times a fraction between the roots of 1/2 and of 2.
        uint32_t bits;
        __builtin_memcpy(&bits, values + i, sizeof bits);
        const int32_t twos = static_cast<int32_t>(bits - kRootOfHalf) >> 23;
        const uint32_t fraction_bits = bits - (static_cast<uint32_t>(twos) << 23);
        float fraction;
        __builtin_memcpy(&fraction, &fraction_bits, sizeof fraction);
        // log x = 2 artanh s, whose series has only odd powers.
        const double s = (fraction - 1.0) / (fraction + 1.0), s2 = s * s, s4 = s2 * s2;
        const double low = 2 + s2 * (2.0 / 3) + s4 * (2.0 / 5 + s2 * (2.0 / 7));
        const double high = 2.0 / 9 + s2 * (2.0 / 11) + s4 * (2.0 / 13 + s2 * (2.0 / 15));
        const double result = twos * kLogOfTwo + offset + s * (low + s4 * s4 * high);
        const float below = static_cast<float>(result - kMostError);
        const float above = static_cast<float>(result + kMostError);
        const bool is_normal = bits - kLowestNormal < kInfinity - kLowestNormal;
        results[i] = ((below == above) & is_normal) ? below : __builtin_nanf("");
    }
}

}  // namespace possum
