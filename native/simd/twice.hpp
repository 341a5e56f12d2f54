// Joins two vectors of groups into one of twice the width.
#pragma once

#include "core/kernels.hpp"

namespace possum {

// Applies each operation of scalar_groups.hpp to two halves. The halves are independent, so the
// processor works on one while it waits for the other's result.
template <class Half>
struct Twice {
    static constexpr int kGroups = 2 * Half::kGroups;
    Half low, high;

    static Twice load(const void* from) {
        return {Half::load(from), Half::load(static_cast<const Half*>(from) + 1)};
    }
    void store(void* to) const {
        low.store(to);
        high.store(static_cast<Half*>(to) + 1);
    }
    static Twice shared(const void* from) {
        const Half half = Half::shared(from);
        return {half, half};
    }
    template <class T>
    static Twice gather(const T* const* arrays, ptrdiff_t at) {
        return {Half::gather(arrays, at), Half::gather(arrays + Half::kGroups, at)};
    }
    static Twice splat(float value) { return {Half::splat(value), Half::splat(value)}; }

    template <int N>
    Twice after(Twice before) const {
        return {low.template after<N>(before.low), high.template after<N>(before.high)};
    }
    Twice pairs_swapped() const { return {low.pairs_swapped(), high.pairs_swapped()}; }

    friend Twice operator+(Twice a, Twice b) { return {a.low + b.low, a.high + b.high}; }
    friend Twice operator*(Twice a, Twice b) { return {a.low * b.low, a.high * b.high}; }
    friend Twice operator/(Twice a, Twice b) { return {a.low / b.low, a.high / b.high}; }
    friend Twice max(Twice a, Twice b) { return {max(a.low, b.low), max(a.high, b.high)}; }

    friend Twice greater(Twice a, Twice b) {
        return {greater(a.low, b.low), greater(a.high, b.high)};
    }
    friend Twice operator&(Twice a, Twice b) { return {a.low & b.low, a.high & b.high}; }
    friend Twice operator|(Twice a, Twice b) { return {a.low | b.low, a.high | b.high}; }
    friend Twice select(Twice mask, Twice a, Twice b) {
        return {select(mask.low, a.low, b.low), select(mask.high, a.high, b.high)};
    }
    bool any() const { return (low | high).any(); }

    friend Twice add_words(Twice a, Twice b) {
        return {add_words(a.low, b.low), add_words(a.high, b.high)};
    }
    friend Twice max_words(Twice a, Twice b) {
        return {max_words(a.low, b.low), max_words(a.high, b.high)};
    }

    friend Twice add_bytes(Twice a, Twice b) {
        return {add_bytes(a.low, b.low), add_bytes(a.high, b.high)};
    }
    friend Twice reduce_bytes(Twice a, Twice b) {
        return {reduce_bytes(a.low, b.low), reduce_bytes(a.high, b.high)};
    }
    friend Twice max_bytes(Twice a, Twice b) {
        return {max_bytes(a.low, b.low), max_bytes(a.high, b.high)};
    }
};

}  // namespace possum
