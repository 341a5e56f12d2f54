// Computes HMMER's Forward, with every product and sum in HMMER's order.
//
// Deletions cross the four lanes in up to four passes over a row. The first needs only the last
// stripe's match cell to start, so that cell comes first, and the pass runs inside the main loop.
// Each later pass sums the row as well, in case it is the last.
#pragma once

#include "kernels/hmmer/groups.hpp"

namespace possum {

// Adds to `deletes` the runs of deletions that `carry` brings from earlier lanes. Returns `matches`
// plus all the row's delete cells, lane by lane.
template <class V>
V forward_deletes(const OddsModel& model, Entries<V> deletes, V carry, V matches) {
    const int stripes = model.stripes;
    const ForwardSteps* steps = model.steps;
    carry = next_lane(carry);
    for (int pass = 2;; ++pass) {
        V sum = matches, changed = V::splat(0);
        for (int q = 0; q < stripes; ++q) {
            const V before = deletes[q], cell = before + carry;
            deletes.set(q, cell);
            changed = changed | greater(cell, before);
            sum = sum + cell;
            carry = carry * V::shared(&steps[q].dd);
        }
        if (model.stops_early) {
            changed = changed | changed.pairs_swapped();
            carry = carry & (changed | changed.template after<8>(changed));
        }
        carry = next_lane(carry);
        if (pass == kQuadLanes || !can_change(deletes[0], carry)) return sum;
    }
}

// Fills `lattice` for each pair, from row 0 to the longest sequence's last. A row whose E passes
// kLargestUnscaled is divided by E, which is kept as its scale. The model must have at least two
// stripes. core/scoring_kernels.hpp has the layout.
template <class V>
void hmmer_forward(const OddsModel& model, const Pairs& pairs, const Flanking& flanking,
                   Lattice lattice) {
    const int stripes = model.stripes, last = stripes - 1;
    const ForwardSteps* steps = model.steps;
    const V zero = V::splat(0), one = V::splat(1);
    const V move = V::load(flanking.move), stay = one + move * V::splat(-1);
    const V again = V::splat(flanking.again), leave = V::splat(1 - flanking.again);
    V end = zero, state_n = one, state_j = zero, begin = move, state_c = zero, scale = one;
    const auto keep_flanks = [&](int i) {
        const Entries<V> flanks = flanks_of<V>(lattice, i);
        flanks.set(kEnd, end);
        flanks.set(kStateN, state_n);
        flanks.set(kStateJ, state_j);
        flanks.set(kBegin, begin);
        flanks.set(kStateC, state_c);
        flanks.set(kRowScale, scale);
    };
    // Returns the sum of all ways into a stripe's match states.
    const auto arrivals = [&](const ForwardSteps& t, V match, V insert, V deleted) {
        return begin * V::shared(&t.entry) + match * V::shared(&t.mm) + insert * V::shared(&t.im) +
               deleted * V::shared(&t.dm);
    };

    keep_flanks(0);
    for (int q = 0; q < 2 * stripes; ++q) row_of<V>(lattice.cells, 0).set(q, zero);
    for (int q = 0; q < stripes; ++q) row_of<V>(lattice.deletes, 0).set(q, zero);
    for (int i = 1; i <= pairs.rows; ++i) {
        const Emissions<V, Quad> odds(model.odds, stripes, pairs, i);
        const Entries<V> above = row_of<V>(lattice.cells, i - 1),
                         cells = row_of<V>(lattice.cells, i);
        const Entries<V> deletes_above = row_of<V>(lattice.deletes, i - 1);
        const Entries<V> deletes = row_of<V>(lattice.deletes, i);

        const V into_last = arrivals(steps[last], above[2 * last - 2], above[2 * last - 1],
                                     deletes_above[last - 1]);
        V deleted = next_lane(into_last * odds[last] * V::shared(&steps[last].md));
        V arriving = arrivals(steps[0], next_lane(above[2 * last]), next_lane(above[2 * last + 1]),
                              next_lane(deletes_above[last]));
        V matches = zero;
        for (int q = 0; q < stripes; ++q) {
            const ForwardSteps& t = steps[q];
            const V match = arriving * odds[q], delete_above = deletes_above[q];
            const V match_above = above[2 * q], insert_above = above[2 * q + 1];
            cells.set(2 * q, match);
            deletes.set(q, deleted);
            matches = matches + match;
            deleted = deleted * V::shared(&t.dd) + match * V::shared(&t.md);
            cells.set(2 * q + 1, match_above * V::shared(&t.mi) + insert_above * V::shared(&t.ii));
            arriving = arrivals(steps[q + 1], match_above, insert_above, delete_above);
        }
        const V carry = deletes[last] * V::shared(&steps[last].dd);
        end = lane_sum(forward_deletes(model, deletes, carry, matches));

        state_n = state_n * stay;
        state_c = state_c * stay + end * leave;
        state_j = state_j * stay + end * again;
        begin = state_j * move + state_n * move;
        scale = one;
        if (const V is_large = greater(end, V::splat(kLargestUnscaled)); is_large.any()) {
            scale = select(is_large, end, one);
            const V shrink = one / scale;
            for (int q = 0; q < stripes; ++q) {
                cells.set(2 * q, cells[2 * q] * shrink);
                cells.set(2 * q + 1, cells[2 * q + 1] * shrink);
                deletes.set(q, deletes[q] * shrink);
            }
            end = end / scale;
            state_n = state_n / scale;
            state_j = state_j / scale;
            begin = begin / scale;
            state_c = state_c / scale;
        }
        keep_flanks(i);
    }
}

}  // namespace possum
