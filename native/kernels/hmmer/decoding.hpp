// Makes one pass over an envelope's posterior probabilities, to get their sums for null2 and the
// accuracies for its alignment.
//
// A deletion adds no accuracy, so a delete cell is the highest match cell to its left. It is not
// stored: the next row keeps that maximum as it goes. This needs a model in which all
// transitions have a probability above zero.
#pragma once

#include "kernels/hmmer/groups.hpp"

namespace possum {

// Fills `given.sums` if kSums, and `given.accuracies` and `given.peaks` if kAligns.
// `DecodingArrays` gives the layout.
template <class V, bool kSums, bool kAligns>
void decode_rows(const OddsModel& model, int rows, const DecodingArrays& given) {
    const int stripes = model.stripes;
    const ForwardSteps* steps = model.steps;
    const V zero = V::splat(0), nothing = V::splat(-__builtin_inff());
    const Entries<V> sums{given.sums}, peaks{given.peaks};
    const Entries<V, const Quad> guides{given.guides};
    for (int q = 0; q < 2 * stripes; ++q) {
        if constexpr (kSums) sums.set(q, zero);
        if constexpr (kAligns) row_of<V>(given.accuracies, 0).set(q, nothing);
    }
    V peak = nothing, last_insert = nothing;
    for (int i = 1; i <= rows; ++i) {
        const Entries<V> products = row_of<V>(given.products, i);
        const Entries<V> above = row_of<V>(given.accuracies, i - 1);
        const Entries<V> cells = row_of<V>(given.accuracies, i);
        const V weight = guides[2 * i];
        // The best way in other than from the neighbouring cell: by deletions, or by starting here.
        V jump = zero, neighbour = zero;
        if constexpr (kAligns) {
            jump = max(next_lane(peak), next_lane(next_lane(peak)));
            jump = max(max(jump, jump.template after<8>(zero)), guides[2 * i - 1]);
            neighbour = next_lane(last_insert);
            peak = zero;
        }
        for (int q = 0; q < stripes; ++q) {
            const V in_match = products[2 * q] * weight, in_insert = products[2 * q + 1] * weight;
            if constexpr (kSums) {
                sums.set(2 * q, sums[2 * q] + in_match);
                sums.set(2 * q + 1, sums[2 * q + 1] + in_insert);
            }
            if constexpr (kAligns) {
                const V is_column = greater(V::shared(&steps[q].entry), zero);
                const V match = (max(jump, neighbour) + in_match) & is_column;
                const V match_above = above[2 * q];
                neighbour = max(match_above, above[2 * q + 1]);
                jump = max(jump, match_above);
                cells.set(2 * q, match);
                cells.set(2 * q + 1, neighbour + in_insert);
                peak = max(peak, match);
            }
        }
        if constexpr (kAligns) {
            last_insert = cells[2 * stripes - 1];
            peaks.set(i, peak);
        }
    }
}

// Computes the sums, the accuracies or both: each one whose array in `given` is not null. At least
// one must be wanted.
template <class V>
void decode(const OddsModel& model, int rows, const DecodingArrays& given) {
    if (!given.accuracies.quads) return decode_rows<V, true, false>(model, rows, given);
    if (!given.sums) return decode_rows<V, false, true>(model, rows, given);
    decode_rows<V, true, true>(model, rows, given);
}

}  // namespace possum
