// Implements the vector of groups in 128, 256 and 512 bits on x86-64. scalar_groups.hpp explains
// its operations. `bits` and `of` view the same bits as integers and back.
#pragma once

#include "core/kernels.hpp"
#include "simd/x86.hpp"

namespace possum {
// The namespace is unnamed, so that the linker cannot give AVX2 a kernel compiled for AVX-512.
namespace {

struct Group128 {
    static constexpr int kGroups = 1;
    __m128 v;

    __m128i bits() const { return _mm_castps_si128(v); }
    static Group128 of(__m128i bits) { return {_mm_castsi128_ps(bits)}; }

    static Group128 load(const void* from) {
        return {_mm_loadu_ps(static_cast<const float*>(from))};
    }
    void store(void* to) const { _mm_storeu_ps(static_cast<float*>(to), v); }
    static Group128 shared(const void* from) { return load(from); }
    template <class T>
    static Group128 gather(const T* const* arrays, ptrdiff_t at) {
        return load(arrays[0] + at);
    }
    static Group128 splat(float value) { return {_mm_set1_ps(value)}; }

    template <int N>
    Group128 after(Group128 before) const {
        return of(_mm_alignr_epi8(bits(), before.bits(), 16 - N));
    }
    Group128 pairs_swapped() const { return {_mm_permute_ps(v, 0xB1)}; }

    friend Group128 operator+(Group128 a, Group128 b) { return {_mm_add_ps(a.v, b.v)}; }
    friend Group128 operator*(Group128 a, Group128 b) { return {_mm_mul_ps(a.v, b.v)}; }
    friend Group128 operator/(Group128 a, Group128 b) { return {_mm_div_ps(a.v, b.v)}; }
    friend Group128 max(Group128 a, Group128 b) { return {_mm_max_ps(a.v, b.v)}; }

    friend Group128 greater(Group128 a, Group128 b) { return {_mm_cmpgt_ps(a.v, b.v)}; }
    friend Group128 operator&(Group128 a, Group128 b) { return {_mm_and_ps(a.v, b.v)}; }
    friend Group128 operator|(Group128 a, Group128 b) { return {_mm_or_ps(a.v, b.v)}; }
    friend Group128 select(Group128 mask, Group128 a, Group128 b) {
        return {_mm_blendv_ps(b.v, a.v, mask.v)};
    }
    bool any() const { return _mm_movemask_ps(v) != 0; }

    friend Group128 add_words(Group128 a, Group128 b) {
        return of(_mm_adds_epi16(a.bits(), b.bits()));
    }
    friend Group128 max_words(Group128 a, Group128 b) {
        return of(_mm_max_epi16(a.bits(), b.bits()));
    }

    friend Group128 add_bytes(Group128 a, Group128 b) {
        return of(_mm_add_epi8(a.bits(), b.bits()));
    }
    friend Group128 reduce_bytes(Group128 a, Group128 b) {
        return of(_mm_subs_epu8(a.bits(), b.bits()));
    }
    friend Group128 max_bytes(Group128 a, Group128 b) {
        return of(_mm_max_epu8(a.bits(), b.bits()));
    }
};

struct Group256 {
    static constexpr int kGroups = 2;
    __m256 v;

    __m256i bits() const { return _mm256_castps_si256(v); }
    static Group256 of(__m256i bits) { return {_mm256_castsi256_ps(bits)}; }

    static Group256 load(const void* from) {
        return {_mm256_loadu_ps(static_cast<const float*>(from))};
    }
    void store(void* to) const { _mm256_storeu_ps(static_cast<float*>(to), v); }
    static Group256 shared(const void* from) {
        return of(_mm256_broadcastsi128_si256(load_table(from)));
    }
    template <class T>
    static Group256 gather(const T* const* arrays, ptrdiff_t at) {
        const __m256i low = _mm256_castsi128_si256(load_table(arrays[0] + at));
        return of(_mm256_inserti128_si256(low, load_table(arrays[1] + at), 1));
    }
    static Group256 splat(float value) { return {_mm256_set1_ps(value)}; }

    template <int N>
    Group256 after(Group256 before) const {
        return of(_mm256_alignr_epi8(bits(), before.bits(), 16 - N));
    }
    Group256 pairs_swapped() const { return {_mm256_permute_ps(v, 0xB1)}; }

    friend Group256 operator+(Group256 a, Group256 b) { return {_mm256_add_ps(a.v, b.v)}; }
    friend Group256 operator*(Group256 a, Group256 b) { return {_mm256_mul_ps(a.v, b.v)}; }
    friend Group256 operator/(Group256 a, Group256 b) { return {_mm256_div_ps(a.v, b.v)}; }
    friend Group256 max(Group256 a, Group256 b) { return {_mm256_max_ps(a.v, b.v)}; }

    friend Group256 greater(Group256 a, Group256 b) {
        return {_mm256_cmp_ps(a.v, b.v, _CMP_GT_OQ)};
    }
    friend Group256 operator&(Group256 a, Group256 b) { return {_mm256_and_ps(a.v, b.v)}; }
    friend Group256 operator|(Group256 a, Group256 b) { return {_mm256_or_ps(a.v, b.v)}; }
    friend Group256 select(Group256 mask, Group256 a, Group256 b) {
        return {_mm256_blendv_ps(b.v, a.v, mask.v)};
    }
    bool any() const { return _mm256_movemask_ps(v) != 0; }

    friend Group256 add_words(Group256 a, Group256 b) {
        return of(_mm256_adds_epi16(a.bits(), b.bits()));
    }
    friend Group256 max_words(Group256 a, Group256 b) {
        return of(_mm256_max_epi16(a.bits(), b.bits()));
    }

    friend Group256 add_bytes(Group256 a, Group256 b) {
        return of(_mm256_add_epi8(a.bits(), b.bits()));
    }
    friend Group256 reduce_bytes(Group256 a, Group256 b) {
        return of(_mm256_subs_epu8(a.bits(), b.bits()));
    }
    friend Group256 max_bytes(Group256 a, Group256 b) {
        return of(_mm256_max_epu8(a.bits(), b.bits()));
    }
};

#if defined(__AVX512BW__) || defined(POSSUM_EMULATES_X86)
struct Group512 {
    static constexpr int kGroups = 4;
    __m512 v;

    __m512i bits() const { return _mm512_castps_si512(v); }
    static Group512 of(__m512i bits) { return {_mm512_castsi512_ps(bits)}; }

    static Group512 load(const void* from) {
        return {_mm512_loadu_ps(static_cast<const float*>(from))};
    }
    void store(void* to) const { _mm512_storeu_ps(static_cast<float*>(to), v); }
    static Group512 shared(const void* from) {
        return of(_mm512_broadcast_i32x4(load_table(from)));
    }
    template <class T>
    static Group512 gather(const T* const* arrays, ptrdiff_t at) {
        const __m512i low = _mm512_castsi256_si512(Group256::gather(arrays, at).bits());
        return of(_mm512_inserti64x4(low, Group256::gather(arrays + 2, at).bits(), 1));
    }
    static Group512 splat(float value) { return {_mm512_set1_ps(value)}; }

    template <int N>
    Group512 after(Group512 before) const {
        return of(_mm512_alignr_epi8(bits(), before.bits(), 16 - N));
    }
    Group512 pairs_swapped() const { return {_mm512_permute_ps(v, 0xB1)}; }

    friend Group512 operator+(Group512 a, Group512 b) { return {_mm512_add_ps(a.v, b.v)}; }
    friend Group512 operator*(Group512 a, Group512 b) { return {_mm512_mul_ps(a.v, b.v)}; }
    friend Group512 operator/(Group512 a, Group512 b) { return {_mm512_div_ps(a.v, b.v)}; }
    friend Group512 max(Group512 a, Group512 b) { return {_mm512_max_ps(a.v, b.v)}; }

    friend Group512 greater(Group512 a, Group512 b) {
        return of(_mm512_movm_epi32(_mm512_cmp_ps_mask(a.v, b.v, _CMP_GT_OQ)));
    }
    friend Group512 operator&(Group512 a, Group512 b) { return {_mm512_and_ps(a.v, b.v)}; }
    friend Group512 operator|(Group512 a, Group512 b) { return {_mm512_or_ps(a.v, b.v)}; }
    friend Group512 select(Group512 mask, Group512 a, Group512 b) {
        return {_mm512_mask_blend_ps(_mm512_movepi32_mask(mask.bits()), b.v, a.v)};
    }
    bool any() const { return _mm512_movepi32_mask(bits()) != 0; }

    friend Group512 add_words(Group512 a, Group512 b) {
        return of(_mm512_adds_epi16(a.bits(), b.bits()));
    }
    friend Group512 max_words(Group512 a, Group512 b) {
        return of(_mm512_max_epi16(a.bits(), b.bits()));
    }

    friend Group512 add_bytes(Group512 a, Group512 b) {
        return of(_mm512_add_epi8(a.bits(), b.bits()));
    }
    friend Group512 reduce_bytes(Group512 a, Group512 b) {
        return of(_mm512_subs_epu8(a.bits(), b.bits()));
    }
    friend Group512 max_bytes(Group512 a, Group512 b) {
        return of(_mm512_max_epu8(a.bits(), b.bits()));
    }
};
#endif

}  // namespace
}  // namespace possum
