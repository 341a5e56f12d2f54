// Defines the first stage's vector of 32 bytes, for the instruction sets whose vectors have 16.
// x86_halves.hpp must compute the same, and its operations are explained only here.
#pragma once

#include <cstring>
#include <functional>

#include "core/seeding_kernels.hpp"

namespace possum {

// Holds two halves of 16 signed bytes. Operations without a comment are those of scalar::Bytes.
template <class Bytes>
struct Halves {
    static constexpr int kGroups = 1;  // of occurrences, in the kernel that tests windows
    Bytes low, high;

    static Halves load(const void* from) {
        return load(from, static_cast<const int8_t*>(from) + 16);
    }
    // Returns the halves from two places.
    static Halves load(const void* lower, const void* upper) {
        return {Bytes::load(lower), Bytes::load(upper)};
    }
    // Returns the same 32 bytes for each group.
    static Halves for_each_group(const void* from) { return load(from); }
    void store(void* to) const {
        low.store(to);
        high.store(static_cast<int8_t*>(to) + 16);
    }
    static Halves splat(int value) { return splat(value, value); }
    // Returns one value in all lanes of each half.
    static Halves splat(int lower, int upper) { return {Bytes::splat(lower), Bytes::splat(upper)}; }
    static Halves table(const void* entries) { return load(entries, entries); }

    // Looks each lane up in its own half of this vector.
    Halves lookup(Halves index) const { return {low.lookup(index.low), high.lookup(index.high)}; }
    uint32_t signs() const { return static_cast<uint32_t>(low.signs() | high.signs() << 16); }
    // Returns a mask of the lanes that are not zero.
    uint32_t nonzero() const { return signs() | subtract_saturated(splat(0), *this).signs(); }
    // Returns the first lane's value.
    int first() const {
        int8_t lanes[16];
        low.store(lanes);
        return lanes[0];
    }
    // Returns the highest lane's value in every lane.
    Halves highest_everywhere() const { return splat(max(low, high).highest()); }
    // Copies 16 bytes, of which byte i is the one at `order[i]`.
    static void pick(const void* from, const void* order, void* to) {
        Bytes::load(from).lookup(Bytes::load(order)).store(to);
    }

    // These zip each half with the same half of the other vector.
    friend Halves zip_low(Halves a, Halves b) {
        return {a.low.zip_low(b.low), a.high.zip_low(b.high)};
    }
    friend Halves zip_high(Halves a, Halves b) {
        return {a.low.zip_high(b.low), a.high.zip_high(b.high)};
    }
    // Returns the vector with its second and third quarter exchanged.
    Halves middle_swapped() const {
        uint64_t quarters[4];
        store(quarters);
        const uint64_t swapped[4] = {quarters[0], quarters[2], quarters[1], quarters[3]};
        return load(swapped);
    }
    // Returns the saturated sum of the halves of `a`, and then that of the halves of `b`.
    friend Halves folded(Halves a, Halves b) {
        return {add_saturated(a.low, a.high), add_saturated(b.low, b.high)};
    }

    friend Halves operator&(Halves a, Halves b) { return bitwise(a, b, std::bit_and()); }
    friend Halves operator|(Halves a, Halves b) { return bitwise(a, b, std::bit_or()); }
    // Applies an operation to the bits of two vectors.
    template <class Operation>
    static Halves bitwise(Halves a, Halves b, Operation operation) {
        uint64_t own[4], other[4];
        a.store(own);
        b.store(other);
        for (int n = 0; n < 4; ++n) own[n] = operation(own[n], other[n]);
        return load(own);
    }

    friend Halves operator+(Halves a, Halves b) { return {a.low + b.low, a.high + b.high}; }
    friend Halves add_saturated(Halves a, Halves b) {
        return {add_saturated(a.low, b.low), add_saturated(a.high, b.high)};
    }
    friend Halves subtract_saturated(Halves a, Halves b) {
        return {subtract_saturated(a.low, b.low), subtract_saturated(a.high, b.high)};
    }
    friend Halves max(Halves a, Halves b) { return {max(a.low, b.low), max(a.high, b.high)}; }
};

// Applies the operations that test windows to the vectors of two groups.
template <class V>
struct TwoGroups {
    static constexpr int kGroups = 2;
    V first, second;

    static TwoGroups load(const void* from) {
        return {V::load(from), V::load(static_cast<const V*>(from) + 1)};
    }
    static TwoGroups for_each_group(const void* from) { return twice(V::load(from)); }
    static TwoGroups splat(int value) { return twice(V::splat(value)); }
    static TwoGroups splat(int lower, int upper) { return twice(V::splat(lower, upper)); }
    static TwoGroups twice(V one) { return {one, one}; }

    TwoGroups lookup(TwoGroups index) const {
        return {first.lookup(index.first), second.lookup(index.second)};
    }
    uint64_t signs() const { return first.signs() | uint64_t{second.signs()} << 32; }

    friend TwoGroups folded(TwoGroups a, TwoGroups b) {
        return {folded(a.first, b.first), folded(a.second, b.second)};
    }
    friend TwoGroups operator+(TwoGroups a, TwoGroups b) {
        return {a.first + b.first, a.second + b.second};
    }
    friend TwoGroups add_saturated(TwoGroups a, TwoGroups b) {
        return {add_saturated(a.first, b.first), add_saturated(a.second, b.second)};
    }
    friend TwoGroups subtract_saturated(TwoGroups a, TwoGroups b) {
        return {subtract_saturated(a.first, b.first), subtract_saturated(a.second, b.second)};
    }
    friend TwoGroups max(TwoGroups a, TwoGroups b) {
        return {max(a.first, b.first), max(a.second, b.second)};
    }
};

}  // namespace possum
