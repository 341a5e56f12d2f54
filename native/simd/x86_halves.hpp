// Implements the vector of two halves in 256 bits, and that of two groups in 512. halves.hpp
// explains their operations.
#pragma once

#include "core/seeding_kernels.hpp"
#include "simd/x86.hpp"

namespace possum {
// The namespace is unnamed, so that the linker cannot give AVX2 a kernel compiled for AVX-512.
namespace {

struct Halves256 {
    static constexpr int kGroups = 1;
    __m256i v;

    static Halves256 load(const void* from) {
        return {_mm256_loadu_si256(static_cast<const __m256i*>(from))};
    }
    static Halves256 load(const void* low, const void* high) {
        return {
            _mm256_inserti128_si256(_mm256_castsi128_si256(load_table(low)), load_table(high), 1)};
    }
    static Halves256 for_each_group(const void* from) { return load(from); }
    void store(void* to) const { _mm256_storeu_si256(static_cast<__m256i*>(to), v); }
    static Halves256 splat(int value) { return {_mm256_set1_epi8(static_cast<char>(value))}; }
    static Halves256 splat(int low, int high) {
        return {_mm256_blend_epi32(splat(low).v, splat(high).v, 0xf0)};
    }
    static Halves256 table(const void* entries) {
        return {_mm256_broadcastsi128_si256(load_table(entries))};
    }

    Halves256 lookup(Halves256 index) const { return {_mm256_shuffle_epi8(v, index.v)}; }
    uint32_t signs() const { return static_cast<uint32_t>(_mm256_movemask_epi8(v)); }
    uint32_t nonzero() const { return ~Halves256{_mm256_cmpeq_epi8(v, splat(0).v)}.signs(); }
    int first() const { return static_cast<int8_t>(_mm_cvtsi128_si32(_mm256_castsi256_si128(v))); }
    Halves256 highest_everywhere() const {
        __m256i most = _mm256_max_epi8(v, _mm256_permute2x128_si256(v, v, 1));
        most = _mm256_max_epi8(most, _mm256_alignr_epi8(most, most, 8));
        most = _mm256_max_epi8(most, _mm256_alignr_epi8(most, most, 4));
        most = _mm256_max_epi8(most, _mm256_alignr_epi8(most, most, 2));
        return {_mm256_max_epi8(most, _mm256_alignr_epi8(most, most, 1))};
    }
    static void pick(const void* from, const void* order, void* to) {
        _mm_storeu_si128(static_cast<__m128i*>(to),
                         _mm_shuffle_epi8(load_table(from), load_table(order)));
    }

    friend Halves256 zip_low(Halves256 a, Halves256 b) { return {_mm256_unpacklo_epi8(a.v, b.v)}; }
    friend Halves256 zip_high(Halves256 a, Halves256 b) { return {_mm256_unpackhi_epi8(a.v, b.v)}; }
    Halves256 middle_swapped() const { return {_mm256_permute4x64_epi64(v, 0xd8)}; }
    friend Halves256 folded(Halves256 a, Halves256 b) {
        return {_mm256_adds_epi8(_mm256_blend_epi32(a.v, b.v, 0xf0),
                                 _mm256_permute2x128_si256(a.v, b.v, 0x21))};
    }

    friend Halves256 operator&(Halves256 a, Halves256 b) { return {_mm256_and_si256(a.v, b.v)}; }
    friend Halves256 operator|(Halves256 a, Halves256 b) { return {_mm256_or_si256(a.v, b.v)}; }
    friend Halves256 operator+(Halves256 a, Halves256 b) { return {_mm256_add_epi8(a.v, b.v)}; }
    friend Halves256 add_saturated(Halves256 a, Halves256 b) {
        return {_mm256_adds_epi8(a.v, b.v)};
    }
    friend Halves256 subtract_saturated(Halves256 a, Halves256 b) {
        return {_mm256_subs_epi8(a.v, b.v)};
    }
    friend Halves256 max(Halves256 a, Halves256 b) { return {_mm256_max_epi8(a.v, b.v)}; }
};

#if defined(__AVX512BW__) || defined(POSSUM_EMULATES_X86)
// Implements TwoGroups in one vector.
struct TwoGroups512 {
    static constexpr int kGroups = 2;
    __m512i v;

    static TwoGroups512 load(const void* from) { return {_mm512_loadu_si512(from)}; }
    static TwoGroups512 for_each_group(const void* from) {
        return {_mm512_broadcast_i64x4(Halves256::load(from).v)};
    }
    static TwoGroups512 splat(int value) { return {_mm512_set1_epi8(static_cast<char>(value))}; }
    static TwoGroups512 splat(int low, int high) {
        return {_mm512_mask_blend_epi64(0xcc, splat(low).v, splat(high).v)};
    }

    TwoGroups512 lookup(TwoGroups512 index) const { return {_mm512_shuffle_epi8(v, index.v)}; }
    uint64_t signs() const { return _mm512_movepi8_mask(v); }

    friend TwoGroups512 folded(TwoGroups512 a, TwoGroups512 b) {
        const __m512i crossed =
            _mm512_permutex2var_epi64(a.v, _mm512_set_epi64(13, 12, 7, 6, 9, 8, 3, 2), b.v);
        return {_mm512_adds_epi8(_mm512_mask_blend_epi64(0xcc, a.v, b.v), crossed)};
    }
    friend TwoGroups512 operator+(TwoGroups512 a, TwoGroups512 b) {
        return {_mm512_add_epi8(a.v, b.v)};
    }
    friend TwoGroups512 add_saturated(TwoGroups512 a, TwoGroups512 b) {
        return {_mm512_adds_epi8(a.v, b.v)};
    }
    friend TwoGroups512 subtract_saturated(TwoGroups512 a, TwoGroups512 b) {
        return {_mm512_subs_epi8(a.v, b.v)};
    }
    friend TwoGroups512 max(TwoGroups512 a, TwoGroups512 b) { return {_mm512_max_epi8(a.v, b.v)}; }
};
#endif

}  // namespace
}  // namespace possum
