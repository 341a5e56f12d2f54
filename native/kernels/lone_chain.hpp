// Scores the chain of chain.hpp for a single sequence, with neighbouring positions in the lanes.
//
// It takes about twice as long for each residue, but no lane idles. That wins for a handful of
// proteins, and for the few long ones that would stretch a whole tile.
#pragma once

#include "core/kernels.hpp"

namespace possum {

// Computes, for each position, the best of all values up to it, less one for each step back. It is
// called on consecutive vectors. Each level doubles how far it looks back, and keeps its last
// vector for the next call.
template <class Bytes, int kReach = 1>
struct FadingBest {
    Bytes last = Bytes::splat(-128);
    FadingBest<Bytes, 2 * kReach % Bytes::kLanes> further;

    [[gnu::always_inline]] Bytes operator()(Bytes values) {
        const Bytes earlier = values.template after<kReach>(last);
        last = values;
        return further(max(values, subtract_saturated(earlier, Bytes::splat(kReach))));
    }
};

// Ends the recursion: the last level looks back by whole vectors.
template <class Bytes>
struct FadingBest<Bytes, 0> {
    Bytes last = Bytes::splat(-128);

    [[gnu::always_inline]] Bytes operator()(Bytes values) {
        return last = max(values, subtract_saturated(last, Bytes::splat(Bytes::kLanes)));
    }
};

// Extends the chains in `diagonal` by one block at every position, and returns `best` raised to
// their scores. kFours shrinks to the block's width in fours of columns, so that the loop unrolls.
template <class Bytes, int kFours>
Bytes extend_lone_chains(const int8_t* class_scores, const Block& block, const uint8_t* residues,
                         int positions, int8_t* diagonal, Bytes best) {
    if constexpr (kFours > 1)
        if (block.width <= 4 * (kFours - 1))
            return extend_lone_chains<Bytes, kFours - 1>(class_scores, block, residues, positions,
                                                         diagonal, best);
    Bytes column[4 * kFours];
    for (int c = 0; c < 4 * kFours; ++c)
        column[c] = c < block.width ? Bytes::table(class_scores + c * kClasses) : Bytes::splat(0);
    const Bytes open = Bytes::splat(block.open);
    const ptrdiff_t slack = block.slack;
    FadingBest<Bytes> gapped;
    for (ptrdiff_t j = 0; j < positions; j += Bytes::kLanes) {
        const Bytes after_gap = subtract_saturated(gapped(Bytes::load(diagonal + j + slack)), open);
        Bytes here = max(Bytes::load(diagonal + j), after_gap);
        const auto score = [&](int c) { return column[c].lookup(Bytes::load(residues + j + c)); };
#pragma GCC unroll 4
        for (int c = 0; c < 4 * kFours; c += 4)
            here = add_saturated(here, (score(c) + score(c + 1)) + (score(c + 2) + score(c + 3)));
        best = max(best, here);
        here.store(diagonal + j);
    }
    return best;
}

// Returns the score of one sequence's best chain, from 0 to 255. Every block's `extend` must be 1.
// `scratch` has a byte for each diagonal, and `Kernels::lone_chain` gives the padding.
template <class Bytes>
int lone_chain_kernel(const Chain& chain, const uint8_t* classes, int length, int8_t* scratch) {
    const int positions = length + kBlockOverhang;
    const int last_start = chain.blocks[chain.block_count - 1].start;
    Bytes best = Bytes::splat(-128);
    for (int d = 0; d < last_start - chain.blocks[0].start + positions + Bytes::kLanes;
         d += Bytes::kLanes)
        best.store(scratch + d);
    for (int b = 0; b < chain.block_count; ++b) {
        const Block& block = chain.blocks[b];
        best = extend_lone_chains<Bytes, kMaxBlockWidth / 4>(
            chain.class_scores + ptrdiff_t{block.start} * kClasses, block, classes - kBlockOverhang,
            positions, scratch + (last_start - block.start), best);
    }
    return best.highest() + 128;
}

}  // namespace possum
