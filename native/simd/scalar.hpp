// Defines the vectors of bytes and floats in portable C++. The other instruction sets must compute
// the same, and their operations are explained only here.
#pragma once

#include <cmath>
#include <cstring>

#include "core/kernels.hpp"

namespace possum::scalar {

// Holds kLanes signed bytes. kRegisters tells the kernels how many such vectors fit in registers.
struct Bytes {
    static constexpr int kLanes = 16, kRegisters = 32;
    int8_t lane[kLanes];

    // Returns the vector whose lane i is `operation(i)`.
    template <class Operation>
    static Bytes each(Operation operation) {
        Bytes result;
#pragma GCC unroll 1  // inside the unrolled kernels it would take minutes to compile
        for (int i = 0; i < kLanes; ++i) result.lane[i] = static_cast<int8_t>(operation(i));
        return result;
    }
    // Clamps a value to the range of a signed byte.
    static int saturate(int value) { return value < -128 ? -128 : value > 127 ? 127 : value; }

    // `load` reads and `store` writes kLanes bytes, which need not be aligned.
    static Bytes load(const void* from) {
        Bytes result;
        std::memcpy(result.lane, from, kLanes);
        return result;
    }
    void store(void* to) const { std::memcpy(to, lane, kLanes); }
    // Returns `value` in every lane.
    static Bytes splat(int value) {
        return each([=](int) { return value; });
    }
    // Returns a word's byte in every lane. The word's four bytes must be equal.
    static Bytes splat_word(uint32_t word) { return splat(static_cast<int8_t>(word)); }

    // Returns a table of 16 entries, for `lookup`.
    static Bytes table(const int8_t* entries) { return load(entries); }
    // Returns this table's entry for each lane's index, from 0 to 15. A negative index gives zero.
    Bytes lookup(Bytes index) const {
        return each([&](int i) { return index.lane[i] < 0 ? 0 : lane[index.lane[i] & 15]; });
    }
    // Returns the entry of a table of 32 for each lane's index, which must be from 0 to 31.
    static Bytes lookup32(const int8_t* entries, Bytes index) {
        return each([&](int i) { return entries[index.lane[i] & 31]; });
    }

    // These return the lower or the upper half of the lanes, each followed by that lane of `other`.
    // Only the vectors of 16 lanes have them.
    Bytes zip_low(Bytes other) const {
        return each([&](int i) { return (i % 2 ? other.lane : lane)[i / 2]; });
    }
    Bytes zip_high(Bytes other) const {
        return each([&](int i) { return (i % 2 ? other.lane : lane)[(kLanes + i) / 2]; });
    }

    // Returns a mask whose bit i is set where lane i is negative.
    uint64_t signs() const {
        uint64_t bits = 0;
        for (int i = 0; i < kLanes; ++i) bits |= uint64_t{lane[i] < 0} << i;
        return bits;
    }

    // Returns the lanes moved up by N, a power of two. The last N lanes of `before` fill the gap.
    template <int N = 1>
    Bytes after(Bytes before) const {
        return each([&](int i) { return i >= N ? lane[i - N] : before.lane[kLanes - N + i]; });
    }
    // Returns the highest lane's value.
    int highest() const {
        int most = -128;
        for (int value : lane) most = value > most ? value : most;
        return most;
    }

    // These work lane by lane. + and - wrap around, and the saturated ones stop at -128 and 127.
    friend Bytes operator+(Bytes a, Bytes b) {
        return each([&](int i) { return a.lane[i] + b.lane[i]; });
    }
    friend Bytes operator-(Bytes a, Bytes b) {
        return each([&](int i) { return a.lane[i] - b.lane[i]; });
    }
    friend Bytes add_saturated(Bytes a, Bytes b) {
        return each([&](int i) { return saturate(a.lane[i] + b.lane[i]); });
    }
    friend Bytes subtract_saturated(Bytes a, Bytes b) {
        return each([&](int i) { return saturate(a.lane[i] - b.lane[i]); });
    }
    friend Bytes max(Bytes a, Bytes b) {
        return each([&](int i) { return a.lane[i] > b.lane[i] ? a.lane[i] : b.lane[i]; });
    }
};

// Holds kFloatLanes floats on every instruction set.
struct Floats {
    float lane[kFloatLanes];

    // Returns the vector whose lane i is `operation(i)`.
    template <class Operation>
    static Floats each(Operation operation) {
        Floats result;
        for (int i = 0; i < kFloatLanes; ++i) result.lane[i] = operation(i);
        return result;
    }
    static Floats load(const Stripe& from) {
        return each([&](int i) { return from.lane[i]; });
    }
    void store(Stripe& to) const { std::memcpy(to.lane, lane, sizeof lane); }
    static Floats splat(float value) {
        return each([=](int) { return value; });
    }
    friend Floats operator*(Floats a, Floats b) {
        return each([&](int i) { return a.lane[i] * b.lane[i]; });
    }
    // Returns a * b + c in each lane, rounded once.
    friend Floats multiply_add(Floats a, Floats b, Floats c) {
        return each([&](int i) { return std::fma(a.lane[i], b.lane[i], c.lane[i]); });
    }
    // Returns the lanes moved up by N, which is 1, 2, 4 or 8. Zeros fill the gap.
    template <int N>
    Floats shifted() const {
        return each([&](int i) { return i < N ? 0.0f : lane[i - N]; });
    }
    // Returns the sum of the lanes. Every set must round alike, so the order is fixed: the upper
    // half is added to the lower until one lane is left.
    float sum() const {
        Floats partial = *this;
        for (int half = kFloatLanes / 2; half > 0; half /= 2)
            for (int i = 0; i < half; ++i) partial.lane[i] += partial.lane[i + half];
        return partial.lane[0];
    }
};

}  // namespace possum::scalar
