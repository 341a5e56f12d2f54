// Computes HMMER's Backward, with every product and sum in HMMER's order.
//
// One row is kept, whose match cells already hold their residue's odds. The sum into B is taken as
// those are stored, so that a row's E and scale are known before it starts. A shorter sequence is
// all zeros until its last residue comes.
#pragma once

#include "kernels/hmmer/groups.hpp"

namespace possum {

// Adds to `deletes` the runs of deletions that `carry` brings from later lanes. Stops as soon as
// they can change no bit.
template <class V>
void backward_deletes(const OddsModel& model, Entries<V> deletes, V carry) {
    constexpr int kStripesUnchecked = 8;
    const ForwardSteps* steps = model.steps;
    for (int pass = 2; pass <= kQuadLanes; ++pass) {
        carry = previous_lane(carry);
        for (int q = model.stripes - 1; q >= 0;) {
            if (!can_change(deletes[q], carry * V::shared(&steps[q].dd))) return;
            for (const int stop = q < kStripesUnchecked ? -1 : q - kStripesUnchecked; q > stop;
                 --q) {
                carry = carry * V::shared(&steps[q].dd);
                deletes.set(q, deletes[q] + carry);
            }
        }
    }
}

// Moves the kept row back by one residue, and returns four lanes whose sum is B in the row before.
// With kMultiplies, also multiplies Forward's row by the new cells.
template <class V, bool kMultiplies>
V backward_row(const OddsModel& model, const Emissions<V, Quad>& odds, V end, V shrink,
               Entries<V> cells, Entries<V> deletes, Entries<V> forward) {
    const ForwardSteps* steps = model.steps;
    const BackwardSteps* onward = model.onward;
    const int last = model.stripes - 1;
    V deleted = previous_lane(cells[2] * V::shared(&onward[0].dm) + end);
    V next = previous_lane(cells[0]);
    for (int q = last; q >= 0; --q) {
        const ForwardSteps& t = steps[q];
        const BackwardSteps& to = onward[q];
        deleted = next * V::shared(&to.dm) + (deleted * V::shared(&t.dd) + end);
        deletes.set(q, deleted);
        const V below = cells[2 * q + 1];
        const V insert = (below * V::shared(&t.ii) + next * V::shared(&to.im)) * shrink;
        cells.set(2 * q + 1, insert);
        if constexpr (kMultiplies) forward.set(2 * q + 1, forward[2 * q + 1] * insert);
        const V match = below * V::shared(&t.mi) + next * V::shared(&to.mm) + end;
        next = cells[2 * q];
        cells.set(2 * q, match);
    }
    backward_deletes(model, deletes, deletes[1] * V::shared(&steps[0].dd));

    V begins = V::splat(0);
    deleted = previous_lane(deletes[0]);
    for (int q = last; q >= 0; --q) {
        const V match = (cells[2 * q] + deleted * V::shared(&steps[q].md)) * shrink;
        if constexpr (kMultiplies) forward.set(2 * q, forward[2 * q] * match);
        const V emitted = match * odds[q];
        cells.set(2 * q, emitted);
        begins = begins + emitted * V::shared(&steps[q].entry);
        deleted = deletes[q];
    }
    return begins;
}

// Fills the flanks of `lattice` for each pair, from the last row to row 0. Forward must have run,
// because its row scales are reused. If `forward` kept all its cells, they become products with
// Backward's. core/scoring_kernels.hpp has the layout.
template <class V>
void hmmer_backward(const OddsModel& model, const Pairs& pairs, const Flanking& flanking,
                    Lattice forward, Lattice lattice) {
    // Past 10^16 Forward's scales no longer serve. This is the float just under it.
    constexpr float kLargestOnForwardScales = 0x1.1c3792p53f;
    const V zero = V::splat(0), one = V::splat(1);
    const V move = V::load(flanking.move), stay = one + move * V::splat(-1);
    const V again = V::splat(flanking.again), leave = V::splat(1 - flanking.again);
    const Entries<V> cells = row_of<V>(lattice.cells, 0), deletes = row_of<V>(lattice.deletes, 0);
    Quad length_of[V::kGroups];
    for (int g = 0; g < V::kGroups; ++g)
        for (float& lane : length_of[g].lane) lane = static_cast<float>(pairs.sequence[g].length);
    const V lengths = V::load(length_of);

    for (int q = 0; q < 2 * model.stripes; ++q) cells.set(q, zero);
    V state_n = zero, state_j = zero, begin = zero, state_c = zero, has_own_scales = zero;
    for (int i = pairs.rows; i >= 1; --i) {
        const V row = V::splat(static_cast<float>(i));
        state_c = select(greater(lengths, row), state_c * stay,
                         select(greater(row, lengths), zero, move));
        state_j = begin * move + state_j * stay;
        state_n = begin * move + state_n * stay;
        const V end = state_c * leave + state_j * again;

        has_own_scales = has_own_scales | greater(begin, V::splat(kLargestOnForwardScales));
        const V needed_scale = select(greater(begin, V::splat(kLargestUnscaled)), begin, one);
        const V scale = select(has_own_scales, needed_scale, flanks_of<V>(forward, i)[kRowScale]);
        const Entries<V> flanks = flanks_of<V>(lattice, i);
        V shrink = one;
        flanks.set(kEnd, end);
        if (greater(scale, one).any()) {
            shrink = one / scale;
            flanks.set(kEnd, end / scale);
            state_n = state_n / scale;
            state_j = state_j / scale;
            begin = begin / scale;
            state_c = state_c / scale;
        }
        flanks.set(kStateN, state_n);
        flanks.set(kStateJ, state_j);
        flanks.set(kBegin, begin);
        flanks.set(kStateC, state_c);
        flanks.set(kRowScale, scale);

        const Emissions<V, Quad> odds(model.odds, model.stripes, pairs, i);
        const Entries<V> products = row_of<V>(forward.cells, i);
        begin = lane_sum(
            forward.cells.stride
                ? backward_row<V, true>(model, odds, end, shrink, cells, deletes, products)
                : backward_row<V, false>(model, odds, end, shrink, cells, deletes, products));
    }

    // HMMER sums this one row from the first stripe on.
    begin = zero;
    for (int q = 0; q < model.stripes; ++q)
        begin = begin + cells[2 * q] * V::shared(&model.steps[q].entry);
    begin = lane_sum(begin);
    const Entries<V> flanks = flanks_of<V>(lattice, 0);
    flanks.set(kBegin, begin);
    flanks.set(kStateN, begin * move + state_n * stay);
    flanks.set(kRowScale, one);
}

}  // namespace possum
