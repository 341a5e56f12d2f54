// Implements the vector of groups on 64-bit ARM. scalar_groups.hpp explains its operations.
#pragma once

#include <arm_neon.h>

#include "core/kernels.hpp"

namespace possum::neon {

struct Group {
    static constexpr int kGroups = 1;
    float32x4_t v;

    // These four view the same bits as another type.
    uint8x16_t bits() const { return vreinterpretq_u8_f32(v); }
    int16x8_t words() const { return vreinterpretq_s16_f32(v); }
    static Group of(uint8x16_t bits) { return {vreinterpretq_f32_u8(bits)}; }
    static Group of(int16x8_t words) { return {vreinterpretq_f32_s16(words)}; }

    static Group load(const void* from) { return of(vld1q_u8(static_cast<const uint8_t*>(from))); }
    void store(void* to) const { vst1q_u8(static_cast<uint8_t*>(to), bits()); }
    static Group shared(const void* from) { return load(from); }
    template <class T>
    static Group gather(const T* const* arrays, ptrdiff_t at) {
        return load(arrays[0] + at);
    }
    static Group splat(float value) { return {vdupq_n_f32(value)}; }

    template <int N>
    Group after(Group before) const {
        return of(vextq_u8(before.bits(), bits(), 16 - N));
    }
    Group pairs_swapped() const { return {vrev64q_f32(v)}; }

    friend Group operator+(Group a, Group b) { return {vaddq_f32(a.v, b.v)}; }
    friend Group operator*(Group a, Group b) { return {vmulq_f32(a.v, b.v)}; }
    friend Group operator/(Group a, Group b) { return {vdivq_f32(a.v, b.v)}; }
    friend Group max(Group a, Group b) { return {vmaxq_f32(a.v, b.v)}; }

    friend Group greater(Group a, Group b) { return {vreinterpretq_f32_u32(vcgtq_f32(a.v, b.v))}; }
    friend Group operator&(Group a, Group b) { return of(vandq_u8(a.bits(), b.bits())); }
    friend Group operator|(Group a, Group b) { return of(vorrq_u8(a.bits(), b.bits())); }
    friend Group select(Group mask, Group a, Group b) {
        return of(vbslq_u8(mask.bits(), a.bits(), b.bits()));
    }
    bool any() const { return vmaxvq_u32(vreinterpretq_u32_f32(v)) != 0; }

    friend Group add_words(Group a, Group b) { return of(vqaddq_s16(a.words(), b.words())); }
    friend Group max_words(Group a, Group b) { return of(vmaxq_s16(a.words(), b.words())); }

    friend Group add_bytes(Group a, Group b) { return of(vaddq_u8(a.bits(), b.bits())); }
    friend Group reduce_bytes(Group a, Group b) { return of(vqsubq_u8(a.bits(), b.bits())); }
    friend Group max_bytes(Group a, Group b) { return of(vmaxq_u8(a.bits(), b.bits())); }
};

}  // namespace possum::neon
