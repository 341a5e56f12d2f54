// Defines a vector of 128-bit groups in portable C++. The other instruction sets must compute the
// same, and their operations are explained only here.
//
// A group is 4 floats, 8 words of 16 bits or 16 bytes, and belongs to one pair of a family and a
// protein. Nothing crosses from one group to another.
#pragma once

#include <cstring>

#include "core/kernels.hpp"

namespace possum::scalar {

// Holds kGroups groups: one here, and up to four in the wider types.
struct Group {
    static constexpr int kGroups = 1;
    float lane[kQuadLanes];

    // Applies `operation` to each lane of `a` and `b`, with the bits read as lanes of type Lane.
    template <class Lane, class Operation>
    static Group each(Group a, Group b, Operation operation) {
        Lane left[sizeof a / sizeof(Lane)], right[sizeof b / sizeof(Lane)];
        a.store(left);
        b.store(right);
        for (size_t i = 0; i < sizeof a / sizeof(Lane); ++i)
            left[i] = static_cast<Lane>(operation(left[i], right[i]));
        return load(left);
    }

    // `load` reads and `store` writes kGroups consecutive groups.
    static Group load(const void* from) {
        Group result;
        std::memcpy(result.lane, from, sizeof result);
        return result;
    }
    void store(void* to) const { std::memcpy(to, lane, sizeof lane); }
    // Loads the same 128 bits into every group.
    static Group shared(const void* from) { return load(from); }
    // Loads each group g from `arrays[g] + at`.
    template <class T>
    static Group gather(const T* const* arrays, ptrdiff_t at) {
        return load(arrays[0] + at);
    }
    // Returns `value` in every float lane.
    static Group splat(float value) { return {{value, value, value, value}}; }

    // Returns each group moved up by N bytes. The last N bytes of `before`'s group fill the gap.
    template <int N>
    Group after(Group before) const {
        const Group both[] = {before, *this};
        return load(reinterpret_cast<const char*>(both) + sizeof(Group) - N);
    }
    // Returns each group's floats in the order 1, 0, 3, 2.
    Group pairs_swapped() const { return {{lane[1], lane[0], lane[3], lane[2]}}; }

    // These four work on floats, lane by lane.
    friend Group operator+(Group a, Group b) {
        return each<float>(a, b, [](float x, float y) { return x + y; });
    }
    friend Group operator*(Group a, Group b) {
        return each<float>(a, b, [](float x, float y) { return x * y; });
    }
    friend Group operator/(Group a, Group b) {
        return each<float>(a, b, [](float x, float y) { return x / y; });
    }
    friend Group max(Group a, Group b) {
        return each<float>(a, b, [](float x, float y) { return x > y ? x : y; });
    }

    // Returns a mask: a float lane has all bits set where a > b, and none elsewhere.
    friend Group greater(Group a, Group b) {
        uint32_t mask[kQuadLanes];
        for (int i = 0; i < kQuadLanes; ++i) mask[i] = a.lane[i] > b.lane[i] ? ~0u : 0;
        return load(mask);
    }
    friend Group operator&(Group a, Group b) {
        return each<uint32_t>(a, b, [](uint32_t x, uint32_t y) { return x & y; });
    }
    friend Group operator|(Group a, Group b) {
        return each<uint32_t>(a, b, [](uint32_t x, uint32_t y) { return x | y; });
    }
    // Returns `a` in the lanes where the mask is set, and `b` elsewhere.
    friend Group select(Group mask, Group a, Group b) {
        return (mask & a) | each<uint32_t>(mask, b, [](uint32_t x, uint32_t y) { return ~x & y; });
    }
    // Returns whether this mask is set in any lane of any group.
    bool any() const {
        uint64_t halves[2];
        store(halves);
        return halves[0] | halves[1];
    }

    // These two work on signed 16-bit words. The sum saturates.
    friend Group add_words(Group a, Group b) {
        return each<int16_t>(a, b, [](int x, int y) {
            return x + y < -32768 ? -32768 : x + y > 32767 ? 32767 : x + y;
        });
    }
    friend Group max_words(Group a, Group b) {
        return each<int16_t>(a, b, [](int x, int y) { return x > y ? x : y; });
    }

    // These three work on unsigned bytes. The sum wraps around, and `reduce_bytes` is a - b,
    // stopped at zero.
    friend Group add_bytes(Group a, Group b) {
        return each<uint8_t>(a, b, [](int x, int y) { return x + y; });
    }
    friend Group reduce_bytes(Group a, Group b) {
        return each<uint8_t>(a, b, [](int x, int y) { return x > y ? x - y : 0; });
    }
    friend Group max_bytes(Group a, Group b) {
        return each<uint8_t>(a, b, [](int x, int y) { return x > y ? x : y; });
    }
};

}  // namespace possum::scalar
