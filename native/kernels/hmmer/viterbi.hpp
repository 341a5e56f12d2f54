// Computes HMMER's Viterbi filter in 16-bit words. Its sums are integers, so any order will do.
//
// The state is [stripe][2]: the best way on to the next match state, and the insert state. The
// first leaves out deletions that come in from the lane before. Those enter as `carried`, found by
// a prefix scan after each row, and count when the next row reads the state.
#pragma once

#include "kernels/hmmer/groups.hpp"

namespace possum {

// Writes each pair's highest match cell to all lanes of its entry in `scores`. Cells start from
// `model.base`, and saturate. `moves` has each pair's score for leaving a flank.
template <class V>
void hmmer_viterbi(const WordModel& model, const Pairs& pairs, const Shorts* moves, Shorts* scratch,
                   Shorts* scores) {
    const auto splat = [](int16_t word) {
        const Shorts words = {{word, word, word, word, word, word, word, word}};
        return V::shared(&words);
    };
    const auto plus = [](V words, const Shorts& step) {
        return add_words(words, V::shared(&step));
    };
    const int stripes = model.stripes;
    const ViterbiSteps* steps = model.steps;
    const Entries<V, Shorts> state{scratch};
    const V none = splat(kNoWord), base = splat(model.base), end_cost = splat(model.end_cost);
    for (int q = 0; q < 2 * stripes; ++q) state.set(q, none);

    V best = none, carried = none;
    const auto onward = [&](int q) {
        return max_words(state[2 * q], plus(carried, steps[q].delete_through));
    };
    for (int i = 1; i <= pairs.rows; ++i) {
        const Emissions<V, Shorts> emitted(model.scores, stripes, pairs, i);
        const V begin = add_words(max_words(base, add_words(best, end_cost)), V::load(moves));
        V arriving = onward(stripes - 1).template after<2>(none), deleted = none;
        for (int q = 0; q < stripes; ++q) {
            const ViterbiSteps& t = steps[q];
            const V match = add_words(max_words(arriving, plus(begin, t.entry)), emitted[q]);
            best = max_words(best, match);
            arriving = onward(q);
            const V inserted = state[2 * q + 1];
            state.set(2 * q,
                      max_words(max_words(plus(match, t.mm), inserted), plus(deleted, t.dm)));
            state.set(2 * q + 1, max_words(plus(match, t.mi_im), plus(inserted, t.ii)));
            deleted = max_words(plus(match, t.md), plus(deleted, t.dd));
        }
        const Shorts* across = model.delete_across;
        deleted = max_words(deleted, plus(deleted.template after<2>(none), across[0]));
        deleted = max_words(deleted, plus(deleted.template after<4>(none), across[1]));
        deleted = max_words(deleted, plus(deleted.template after<8>(none), across[2]));
        carried = deleted.template after<2>(none);
        best = max_words(best, best.template after<2>(best));
        best = max_words(best, best.template after<4>(best));
        best = max_words(best, best.template after<8>(best));
    }
    best.store(scores);
}

}  // namespace possum
