// Defines the helpers of the kernels that score several pairs at once. V is a vector of 128-bit
// groups, one for each pair, as in simd/scalar_groups.hpp.
#pragma once

#include "core/kernels.hpp"

namespace possum {

// Reads and writes an array as vectors. Each entry holds one group for every pair.
template <class V, class T = Quad>
struct Entries {
    T* groups;
    V operator[](ptrdiff_t at) const { return V::load(groups + at * V::kGroups); }
    void set(ptrdiff_t at, V value) const { value.store(groups + at * V::kGroups); }
};

// Returns row i of a matrix.
template <class V>
Entries<V> row_of(Rows rows, ptrdiff_t i) {
    return {rows.quads + i * rows.stride};
}

// Returns row i's states outside the model's columns, and its scale, indexed by Flank.
template <class V>
Entries<V> flanks_of(const Lattice& lattice, ptrdiff_t i) {
    return {lattice.flanks + i * kFlanks * V::kGroups};
}

// Reads each pair's emission scores by stripe, for its residue number i, counted from 1. The table
// is [kCodes][stripes]. A sequence that has ended reads the row of kGapCode.
template <class V, class T>
struct Emissions {
    const T* rows[V::kGroups];

    Emissions(const T* table, ptrdiff_t stripes, const Pairs& pairs, int i) {
        for (int g = 0; g < V::kGroups; ++g) {
            const Sequence sequence = pairs.sequence[g];
            const int code = i <= sequence.length ? sequence.residues[i - 1] % kCodes : kGapCode;
            rows[g] = table + code * stripes;
        }
    }
    V operator[](ptrdiff_t q) const { return V::gather(rows, q); }
};

// Returns each group's floats moved up by one lane, with zero in the first.
template <class V>
V next_lane(V floats) {
    return floats.template after<4>(V::splat(0));
}

// Returns each group's floats moved down by one lane, with zero in the last.
template <class V>
V previous_lane(V floats) {
    return V::splat(0).template after<12>(floats);
}

// Returns the sum of each group's floats in all its lanes, added as (0 + 1) + (2 + 3).
template <class V>
V lane_sum(V floats) {
    const V halves = floats + floats.pairs_swapped();
    return halves + halves.template after<8>(halves);
}

// Returns whether adding `carry`, a run of deletions, could change `cell` in any lane.
//
// A run under 2^-26 of a cell changes no bit of it. Nor does it change a later cell, because the
// cell's own run shrinks no faster.
template <class V>
bool can_change(V cell, V carry) {
    return greater(carry, cell * V::splat(0x1p-26f)).any();
}

// HMMER rescales a row once its E (in Backward, its B) passes this.
constexpr float kLargestUnscaled = 1e4f;

}  // namespace possum
