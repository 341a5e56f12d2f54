// Computes a fast Forward sum for the filter's last stage: one sequence against a striped model, in
// floats. It uses HMMER's local model, but not its order of rounding.
//
// The state is [stripe][2]: the paths on to the next match state, and those that insert the next
// residue. The first leaves out deletions that come in from the lane before. Those enter as
// `carried`, found by a prefix scan after each row, and are added when the next row reads the
// state. Exits from delete states are folded into `exit`.
#pragma once

#include "core/kernels.hpp"

namespace possum {

// Returns the odds of a sequence, summed over all its local alignments, before the null model.
// `again` is the probability of one more domain. `state` needs 2 stripes for each of the model's.
template <class Floats>
ForwardSum forward_kernel(const ForwardModel& model, Sequence sequence, float again,
                          Stripe* state) {
    constexpr int kShrinkExponent = 24;
    constexpr float kShrink = 1 << kShrinkExponent;
    const auto load = [](const Stripe& stripe) { return Floats::load(stripe); };
    const int stripes = model.stripes;
    const Floats zero = Floats::splat(0);
    for (int i = 0; i < 2 * stripes; ++i) zero.store(state[i]);

    const float move = 3.0f / static_cast<float>(sequence.length + 3), stay = 1.0f - move;
    // HMMER's states outside a domain. After N and J one more may follow, and after C none.
    float n_and_j = 1, c = 0;
    int exponent = 0;
    Floats carried = zero;

    const auto onward = [&](int q) {
        return multiply_add(carried, load(model.transitions[q].delete_through), load(state[2 * q]));
    };

    for (int32_t i = 0; i < sequence.length; ++i) {
        const Stripe* odds = model.odds + ptrdiff_t{sequence.residues[i] % kCodes} * stripes;
        const Floats begin = Floats::splat(n_and_j * move);
        Floats arriving = onward(stripes - 1).template shifted<1>(), deleted = zero, ends = zero;
        for (int q = 0; q < stripes; ++q) {
            const ForwardStripe& t = model.transitions[q];
            Stripe* cell = state + 2 * q;
            const Floats entered = multiply_add(begin, load(t.entry), arriving);
            const Floats match = entered * load(odds[q]);
            arriving = onward(q);
            const Floats inserted = load(cell[1]);
            multiply_add(deleted, load(t.dm), multiply_add(match, load(t.mm), inserted))
                .store(cell[0]);
            multiply_add(match, load(t.mi_im), inserted * load(t.ii)).store(cell[1]);
            deleted = multiply_add(deleted, load(t.dd), match * load(t.md));
            ends = multiply_add(match, load(t.exit), ends);
        }
        const Stripe* across = model.delete_across;
        deleted = multiply_add(deleted.template shifted<1>(), load(across[0]), deleted);
        deleted = multiply_add(deleted.template shifted<2>(), load(across[1]), deleted);
        deleted = multiply_add(deleted.template shifted<4>(), load(across[2]), deleted);
        deleted = multiply_add(deleted.template shifted<8>(), load(across[3]), deleted);
        carried = deleted.template shifted<1>();

        const float end = ends.sum();
        n_and_j = n_and_j * stay + end * again;
        c = c * stay + end * 0.5f;
        if (c > kShrink) {
            const Floats shrink = Floats::splat(1 / kShrink);
            for (int s = 0; s < 2 * stripes; ++s) (load(state[s]) * shrink).store(state[s]);
            carried = carried * shrink;
            n_and_j /= kShrink;
            c /= kShrink;
            exponent += kShrinkExponent;
        }
    }
    return {c * move, exponent};
}

}  // namespace possum
