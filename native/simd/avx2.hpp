// Implements the vector types on AVX2 with FMA. scalar.hpp explains their operations.
#pragma once

#include "core/kernels.hpp"
#include "simd/x86.hpp"

namespace possum::avx2 {

struct Bytes {
    static constexpr int kLanes = 32, kRegisters = 16;
    __m256i v;

    static Bytes load(const void* from) {
        return {_mm256_loadu_si256(static_cast<const __m256i*>(from))};
    }
    void store(void* to) const { _mm256_storeu_si256(static_cast<__m256i*>(to), v); }
    static Bytes splat(int value) { return {_mm256_set1_epi8(static_cast<char>(value))}; }
    static Bytes splat_word(uint32_t word) { return {_mm256_set1_epi32(static_cast<int>(word))}; }

    static Bytes table(const int8_t* entries) {
        return {_mm256_broadcastsi128_si256(load_table(entries))};
    }
    Bytes lookup(Bytes index) const { return {_mm256_shuffle_epi8(v, index.v)}; }
    static Bytes lookup32(const int8_t* entries, Bytes index) {
        // Each sum is negative, and looks up zero, where the index belongs to the other half.
        return table(entries).lookup(index + splat(128 - 16)) +
               table(entries + 16).lookup(index - splat(16));
    }

    uint64_t signs() const { return static_cast<uint32_t>(_mm256_movemask_epi8(v)); }

    template <int N = 1>
    Bytes after(Bytes before) const {
        const __m256i by_16 = _mm256_permute2x128_si256(before.v, v, 0x21);
        if constexpr (N == 16)
            return {by_16};
        else
            return {_mm256_alignr_epi8(v, by_16, 16 - N)};
    }
    int highest() const { return fold_highest(v); }

    friend Bytes operator+(Bytes a, Bytes b) { return {_mm256_add_epi8(a.v, b.v)}; }
    friend Bytes operator-(Bytes a, Bytes b) { return {_mm256_sub_epi8(a.v, b.v)}; }
    friend Bytes add_saturated(Bytes a, Bytes b) { return {_mm256_adds_epi8(a.v, b.v)}; }
    friend Bytes subtract_saturated(Bytes a, Bytes b) { return {_mm256_subs_epi8(a.v, b.v)}; }
    friend Bytes max(Bytes a, Bytes b) { return {_mm256_max_epi8(a.v, b.v)}; }
};

struct Floats {
    __m256 low, high;

    static Floats load(const Stripe& from) {
        return {_mm256_load_ps(from.lane), _mm256_load_ps(from.lane + 8)};
    }
    void store(Stripe& to) const {
        _mm256_store_ps(to.lane, low);
        _mm256_store_ps(to.lane + 8, high);
    }
    static Floats splat(float value) { return {_mm256_set1_ps(value), _mm256_set1_ps(value)}; }
    friend Floats operator*(Floats a, Floats b) {
        return {_mm256_mul_ps(a.low, b.low), _mm256_mul_ps(a.high, b.high)};
    }
    friend Floats multiply_add(Floats a, Floats b, Floats c) {
        return {_mm256_fmadd_ps(a.low, b.low, c.low), _mm256_fmadd_ps(a.high, b.high, c.high)};
    }
    template <int N>
    Floats shifted() const {
        if constexpr (N == 8) {
            return {_mm256_setzero_ps(), low};
        } else {
            __m256i from = _mm256_setr_epi32(-N, 1 - N, 2 - N, 3 - N, 4 - N, 5 - N, 6 - N, 7 - N);
            __m256 rotated_low = _mm256_permutevar8x32_ps(low, from);
            __m256 rotated_high = _mm256_permutevar8x32_ps(high, from);
            return {_mm256_blend_ps(rotated_low, _mm256_setzero_ps(), (1 << N) - 1),
                    _mm256_blend_ps(rotated_high, rotated_low, (1 << N) - 1)};
        }
    }
    float sum() const { return fold_sum(_mm256_add_ps(low, high)); }
};

}  // namespace possum::avx2
