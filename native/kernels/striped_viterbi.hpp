// Computes the Viterbi score of viterbi.hpp for too few sequences to fill its lanes. Here the model
// lies across 16 lanes, and each sequence has a group of its own. Bytes are unsigned, so all scores
// are 128 higher.
//
// The state is [stripe][2]: the best way on to the next match state, and the insert state. The
// first leaves out deletions that come in from the lane before. Those enter as `carried`, found by
// a prefix scan after each row, and count when the next row reads the state.
#pragma once

#include "kernels/hmmer/groups.hpp"

namespace possum {

// Writes each pair's best score, plus kViterbiZero + 128, to all lanes of its entry in `scores`.
// The caller caps the score at kViterbiCap. `reentries` has each pair's cost of one more domain.
template <class V>
void striped_viterbi(const StripedModel& model, const Pairs& pairs, const Sixteen* reentries,
                     Sixteen* scratch, Sixteen* scores) {
    const auto plus = [](V bytes, const Sixteen& step) {
        return add_bytes(bytes, V::shared(&step));
    };
    const auto less = [](V bytes, const Sixteen& cost) {
        return reduce_bytes(bytes, V::shared(&cost));
    };
    const auto splat = [](int byte) {
        Sixteen bytes;
        for (uint8_t& lane : bytes.lane) lane = static_cast<uint8_t>(byte);
        return V::shared(&bytes);
    };
    const int stripes = model.stripes;
    const StripedSteps* steps = model.steps;
    const Entries<V, Sixteen> state{scratch};
    const V none = splat(0), lowest = splat(kMaxExtend), zero = splat(kViterbiZero + 128);
    for (int q = 0; q < 2 * stripes; ++q) state.set(q, lowest);

    V best = zero, carried = none;
    const auto onward = [&](int q) {
        return max_bytes(state[2 * q], less(carried, steps[q].delete_through));
    };
    for (int i = 1; i <= pairs.rows; ++i) {
        const Emissions<V, Sixteen> emitted(model.emissions, stripes, pairs, i);
        const V begin = max_bytes(zero, reduce_bytes(best, V::load(reentries)));
        V diagonal = onward(stripes - 1).template after<1>(none), deleted = lowest;
        for (int q = 0; q < stripes; ++q) {
            const StripedSteps& t = steps[q];
            const V match = add_bytes(max_bytes(diagonal, begin), emitted[q]);
            best = max_bytes(best, match);
            diagonal = onward(q);
            const V inserted = state[2 * q + 1];
            state.set(2 * q, max_bytes(max_bytes(match, inserted), plus(deleted, t.delete_close)));
            state.set(2 * q + 1,
                      max_bytes(plus(match, t.insert_open), plus(inserted, t.insert_extend)));
            deleted = max_bytes(plus(match, t.delete_open), plus(deleted, t.delete_extend));
        }
        const Sixteen* across = model.delete_across;
        deleted = max_bytes(deleted, less(deleted.template after<1>(none), across[0]));
        deleted = max_bytes(deleted, less(deleted.template after<2>(none), across[1]));
        deleted = max_bytes(deleted, less(deleted.template after<4>(none), across[2]));
        deleted = max_bytes(deleted, less(deleted.template after<8>(none), across[3]));
        carried = deleted.template after<1>(none);
        best = max_bytes(best, best.template after<1>(best));
        best = max_bytes(best, best.template after<2>(best));
        best = max_bytes(best, best.template after<4>(best));
        best = max_bytes(best, best.template after<8>(best));
    }
    best.store(scores);
}

}  // namespace possum
