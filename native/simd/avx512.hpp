// Implements the vector types on AVX-512 F, BW and DQ. scalar.hpp explains their operations.
#pragma once

#include "core/kernels.hpp"
#include "simd/x86.hpp"

namespace possum::avx512 {

struct Bytes {
    static constexpr int kLanes = 64, kRegisters = 32;
    __m512i v;

    static Bytes load(const void* from) { return {_mm512_loadu_si512(from)}; }
    void store(void* to) const { _mm512_storeu_si512(to, v); }
    static Bytes splat(int value) { return {_mm512_set1_epi8(static_cast<char>(value))}; }
    static Bytes splat_word(uint32_t word) { return {_mm512_set1_epi32(static_cast<int>(word))}; }

    static Bytes table(const int8_t* entries) {
        return {_mm512_broadcast_i32x4(load_table(entries))};
    }
    Bytes lookup(Bytes index) const { return {_mm512_shuffle_epi8(v, index.v)}; }
    static Bytes lookup32(const int8_t* entries, Bytes index) {
        const auto upper = _mm512_test_epi8_mask(index.v, splat(16).v);
        Bytes lower = table(entries).lookup(index);
        return {_mm512_mask_shuffle_epi8(lower.v, upper, table(entries + 16).v, index.v)};
    }

    uint64_t signs() const { return _mm512_movepi8_mask(v); }

    template <int N = 1>
    Bytes after(Bytes before) const {
        if constexpr (N >= 16)
            return {_mm512_alignr_epi64(v, before.v, 8 - N / 8)};
        else
            return {_mm512_alignr_epi8(v, after<16>(before).v, 16 - N)};
    }
    int highest() const {
        return fold_highest(
            _mm256_max_epi8(_mm512_castsi512_si256(v), _mm512_extracti64x4_epi64(v, 1)));
    }

    friend Bytes operator+(Bytes a, Bytes b) { return {_mm512_add_epi8(a.v, b.v)}; }
    friend Bytes operator-(Bytes a, Bytes b) { return {_mm512_sub_epi8(a.v, b.v)}; }
    friend Bytes add_saturated(Bytes a, Bytes b) { return {_mm512_adds_epi8(a.v, b.v)}; }
    friend Bytes subtract_saturated(Bytes a, Bytes b) { return {_mm512_subs_epi8(a.v, b.v)}; }
    friend Bytes max(Bytes a, Bytes b) { return {_mm512_max_epi8(a.v, b.v)}; }
};

struct Floats {
    __m512 v;

    static Floats load(const Stripe& from) { return {_mm512_load_ps(from.lane)}; }
    void store(Stripe& to) const { _mm512_store_ps(to.lane, v); }
    static Floats splat(float value) { return {_mm512_set1_ps(value)}; }
    friend Floats operator*(Floats a, Floats b) { return {_mm512_mul_ps(a.v, b.v)}; }
    friend Floats multiply_add(Floats a, Floats b, Floats c) {
        return {_mm512_fmadd_ps(a.v, b.v, c.v)};
    }
    template <int N>
    Floats shifted() const {
        __m512i moved = _mm512_alignr_epi32(_mm512_castps_si512(v), _mm512_setzero_si512(), 16 - N);
        return {_mm512_castsi512_ps(moved)};
    }
    float sum() const {
        return fold_sum(_mm256_add_ps(_mm512_castps512_ps256(v), _mm512_extractf32x8_ps(v, 1)));
    }
};

}  // namespace possum::avx512
