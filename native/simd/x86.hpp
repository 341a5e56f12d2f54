// Includes the x86 intrinsics, and defines the helpers that AVX2 and AVX-512 share.
#pragma once

#if defined(POSSUM_EMULATES_X86)
// check/emulated_avx512.cpp has defined the intrinsics.
#elif defined(__GNUC__) && !defined(__clang__)
// GCC 12 warns about the deliberately undefined operands inside its own intrinsics.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wuninitialized"
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#include <immintrin.h>
#pragma GCC diagnostic pop
#else
#include <immintrin.h>
#endif

namespace possum {

// Loads 16 bytes, which need not be aligned.
static inline __m128i load_table(const void* entries) {
    return _mm_loadu_si128(static_cast<const __m128i*>(entries));
}

// Returns the highest of 32 signed bytes.
static inline int fold_highest(__m256i bytes) {
    __m128i half = _mm_max_epi8(_mm256_castsi256_si128(bytes), _mm256_extracti128_si256(bytes, 1));
    // This turns the highest signed byte into the lowest unsigned one.
    half = _mm_xor_si128(half, _mm_set1_epi8(127));
    half = _mm_minpos_epu16(_mm_min_epu8(half, _mm_srli_epi16(half, 8)));
    return 127 - (_mm_cvtsi128_si32(half) & 255);
}

// Returns the sum of 8 floats, added in the order of scalar::Floats::sum.
static inline float fold_sum(__m256 eight) {
    __m128 four = _mm_add_ps(_mm256_castps256_ps128(eight), _mm256_extractf128_ps(eight, 1));
    __m128 two = _mm_add_ps(four, _mm_movehl_ps(four, four));
    return _mm_cvtss_f32(_mm_add_ss(two, _mm_movehdup_ps(two)));
}

}  // namespace possum
