// Implements the vector types on 64-bit ARM. scalar.hpp explains their operations.
#pragma once

#include <arm_neon.h>

#include "core/kernels.hpp"

namespace possum::neon {

struct Bytes {
    static constexpr int kLanes = 16, kRegisters = 32;
    int8x16_t v;

    static Bytes load(const void* from) { return {vld1q_s8(static_cast<const int8_t*>(from))}; }
    void store(void* to) const { vst1q_s8(static_cast<int8_t*>(to), v); }
    static Bytes splat(int value) { return {vdupq_n_s8(static_cast<int8_t>(value))}; }
    static Bytes splat_word(uint32_t word) { return {vreinterpretq_s8_u32(vdupq_n_u32(word))}; }

    static Bytes table(const int8_t* entries) { return load(entries); }
    Bytes lookup(Bytes index) const { return {vqtbl1q_s8(v, vreinterpretq_u8_s8(index.v))}; }
    static Bytes lookup32(const int8_t* entries, Bytes index) {
        int8x16x2_t both = {{vld1q_s8(entries), vld1q_s8(entries + 16)}};
        return {vqtbl2q_s8(both, vreinterpretq_u8_s8(index.v))};
    }

    Bytes zip_low(Bytes other) const { return {vzip1q_s8(v, other.v)}; }
    Bytes zip_high(Bytes other) const { return {vzip2q_s8(v, other.v)}; }

    uint64_t signs() const {
        const uint8x16_t places = vreinterpretq_u8_u64(vdupq_n_u64(0x8040201008040201));
        const uint8x16_t set = vandq_u8(vcltzq_s8(v), places);
        return vaddv_u8(vget_low_u8(set)) | uint64_t{vaddv_u8(vget_high_u8(set))} << 8;
    }

    template <int N = 1>
    Bytes after(Bytes before) const {
        return {vextq_s8(before.v, v, 16 - N)};
    }
    int highest() const { return vmaxvq_s8(v); }

    // Returns the lanes as unsigned, because the compiler may assume that signed ones do not wrap.
    uint8x16_t bits() const { return vreinterpretq_u8_s8(v); }
    friend Bytes operator+(Bytes a, Bytes b) {
        return {vreinterpretq_s8_u8(vaddq_u8(a.bits(), b.bits()))};
    }
    friend Bytes operator-(Bytes a, Bytes b) {
        return {vreinterpretq_s8_u8(vsubq_u8(a.bits(), b.bits()))};
    }
    friend Bytes add_saturated(Bytes a, Bytes b) { return {vqaddq_s8(a.v, b.v)}; }
    friend Bytes subtract_saturated(Bytes a, Bytes b) { return {vqsubq_s8(a.v, b.v)}; }
    friend Bytes max(Bytes a, Bytes b) { return {vmaxq_s8(a.v, b.v)}; }
};

struct Floats {
    float32x4_t quarter[4];

    // Returns the vector whose quarter i is `operation(i)`.
    template <class Operation>
    static Floats each(Operation operation) {
        return {{operation(0), operation(1), operation(2), operation(3)}};
    }
    static Floats load(const Stripe& from) {
        return each([&](int i) { return vld1q_f32(from.lane + 4 * i); });
    }
    void store(Stripe& to) const {
        for (int i = 0; i < 4; ++i) vst1q_f32(to.lane + 4 * i, quarter[i]);
    }
    static Floats splat(float value) {
        return each([=](int) { return vdupq_n_f32(value); });
    }
    friend Floats operator*(Floats a, Floats b) {
        return each([&](int i) { return vmulq_f32(a.quarter[i], b.quarter[i]); });
    }
    friend Floats multiply_add(Floats a, Floats b, Floats c) {
        return each([&](int i) { return vfmaq_f32(c.quarter[i], a.quarter[i], b.quarter[i]); });
    }
    template <int N>
    Floats shifted() const {
        auto at = [&](int i) { return i < 0 ? vdupq_n_f32(0) : quarter[i]; };
        if constexpr (N % 4 == 0) {
            return each([&](int i) { return at(i - N / 4); });
        } else {
            return each([&](int i) { return vextq_f32(at(i - 1), at(i), 4 - N); });
        }
    }
    float sum() const {
        float32x4_t four =
            vaddq_f32(vaddq_f32(quarter[0], quarter[2]), vaddq_f32(quarter[1], quarter[3]));
        return vpadds_f32(vadd_f32(vget_low_f32(four), vget_high_f32(four)));
    }
};

}  // namespace possum::neon
