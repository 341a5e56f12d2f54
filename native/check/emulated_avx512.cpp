// Compiles the AVX-512 kernels for any processor, with SIMDe's plain C in place of each intrinsic.
#define POSSUM_EMULATES_X86
#define SIMDE_NO_NATIVE
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>

#include <cmath>
#include <cstring>

// SIMDe 0.7.4 lacks the following intrinsics, except the multiply-add, which it rounds twice.
namespace {

// Emulates the alignr intrinsics. Each part of `size` bytes gets the bytes of that part of `low`
// from `shift` on, followed by the first bytes of that part of `high`.
simde__m512i aligned(simde__m512i high, simde__m512i low, int shift, int size) {
    char lows[64], highs[64], bytes[64];
    std::memcpy(lows, &low, 64);
    std::memcpy(highs, &high, 64);
    for (int i = 0; i < 64; ++i)
        bytes[i] = i % size + shift < size ? lows[i + shift] : highs[i + shift - size];
    return simde_mm512_loadu_si512(bytes);
}

// Returns the lower (0) or upper (1) eight floats.
simde__m256 half_of(simde__m512 values, int half) {
    float lanes[16];
    simde_mm512_storeu_ps(lanes, values);
    return simde_mm256_loadu_ps(lanes + 8 * half);
}

// Returns the floats reordered within each group of four, by the four 2-bit indexes in `order`.
simde__m512 permuted(simde__m512 values, int order) {
    float from[16], to[16];
    simde_mm512_storeu_ps(from, values);
    for (int i = 0; i < 16; ++i) to[i] = from[i / 4 * 4 + (order >> 2 * (i % 4) & 3)];
    return simde_mm512_loadu_ps(to);
}

// Returns a * b + c in each lane, rounded once.
simde__m512 fused(simde__m512 a, simde__m512 b, simde__m512 c) {
    float lanes[3][16];
    simde_mm512_storeu_ps(lanes[0], a);
    simde_mm512_storeu_ps(lanes[1], b);
    simde_mm512_storeu_ps(lanes[2], c);
    for (int i = 0; i < 16; ++i) lanes[0][i] = std::fma(lanes[0][i], lanes[1][i], lanes[2][i]);
    return simde_mm512_loadu_ps(lanes[0]);
}

}  // namespace

#undef _mm512_alignr_epi8
#undef _mm512_alignr_epi32
#undef _mm512_alignr_epi64
#undef _mm512_extractf32x8_ps
#undef _mm512_permute_ps
#undef _mm512_fmadd_ps
#define _mm512_alignr_epi8(high, low, count) aligned(high, low, count, 16)
#define _mm512_alignr_epi32(high, low, count) aligned(high, low, 4 * (count), 64)
#define _mm512_alignr_epi64(high, low, count) aligned(high, low, 8 * (count), 64)
#define _mm512_extractf32x8_ps half_of
#define _mm512_permute_ps permuted
#define _mm512_fmadd_ps fused

// Another namespace keeps the linker from taking these kernels for the real ones.
#define avx512 emulated_avx512
#include "kernels/all.hpp"
#include "simd/avx512.hpp"
#include "simd/x86_groups.hpp"
#include "simd/x86_halves.hpp"

namespace possum {
extern const Kernels kEmulatedAvx512Kernels =
    make_kernels<avx512::Bytes, Halves256, TwoGroups512, avx512::Floats, Group128, Group256,
                 Group512>("avx512 (SIMDe)");
}
