// Stage 1: the best chain of ungapped blocks, for 64 sequences at once.
//
// A tile is [row][lane]: row j holds the class of residue j of each sequence. The only state is one
// row per diagonal (sequence position less model column): the best chain that can go on along it.
// A block at position j therefore reads and writes the same row as the blocks before it, in place.
// Scores count up from -128, so that saturation at the bottom starts a new chain.
#pragma once

#include "kernels.hpp"

namespace possum {

// Each pass over a tile fetches a share of the next tile, which otherwise stalls its first block.
struct Prefetch {
    uintptr_t address;
    int step;
};

template <class Bytes, int Width>
Bytes extend_chains(const int8_t* class_scores, const Block& block, const uint8_t* residues,
                    int positions, int8_t* diagonal, Bytes best, Prefetch next) {
    Bytes column[Width];
    for (int c = 0; c < Width; ++c) column[c] = Bytes::table(class_scores + c * kClasses);
    const Bytes open = Bytes::splat(block.open), extend = Bytes::splat(block.extend);
    const ptrdiff_t slack = block.slack * ptrdiff_t{kTileLanes};

    Bytes gapped = Bytes::splat(-128);
    for (int j = 0; j < positions; ++j, residues += kTileLanes, diagonal += kTileLanes) {
        auto score = [&](int c) { return column[c].lookup(Bytes::load(residues + c * kTileLanes)); };
        __builtin_prefetch(reinterpret_cast<const void*>(next.address += next.step), 0, 2);
        gapped = max(subtract_saturated(gapped, extend), Bytes::load(diagonal + slack));
        Bytes here = max(Bytes::load(diagonal), subtract_saturated(gapped, open));
#pragma GCC unroll 4
        for (int c = 0; c < Width; c += 4) {
            // Plain sums run on more of the processor's ports than saturating ones.
            Bytes four = score(c);
            if (c + 1 < Width) four = four + score(c + 1);
            if (c + 2 < Width) four = four + score(c + 2);
            if (c + 3 < Width) four = four + score(c + 3);
            here = add_saturated(here, four);
        }
        best = max(best, here);
        here.store(diagonal);
    }
    return best;
}

template <class Bytes, int Width = kMaxBlockWidth>
Bytes extend_chains_at_width(const int8_t* class_scores, const Block& block,
                             const uint8_t* residues, int positions, int8_t* diagonal, Bytes best,
                             Prefetch next) {
    if constexpr (Width > 1) {
        if (block.width < Width)
            return extend_chains_at_width<Bytes, Width - 1>(class_scores, block, residues,
                                                            positions, diagonal, best, next);
    }
    return extend_chains<Bytes, Width>(class_scores, block, residues, positions, diagonal, best, next);
}

template <class Bytes>
void chain_kernel(const Chain& chain, const uint8_t* tile, int rows, int8_t* scratch,
                  uint8_t* scores) {
    const int positions = rows + kBlockOverhang;
    const int last_start = chain.blocks[chain.block_count - 1].start;
    const Bytes bottom = Bytes::splat(-128);
    Prefetch next{reinterpret_cast<uintptr_t>(tile + ptrdiff_t{rows + kTileMargin} * kTileLanes),
                  (Bytes::kLanes + chain.block_count - 1) / chain.block_count};
    for (int lane = 0; lane < kTileLanes; lane += Bytes::kLanes) {
        Bytes best = bottom;
        for (int b = 0; b < chain.block_count; ++b) {
            const Block& block = chain.blocks[b];
            int8_t* diagonal = scratch + ptrdiff_t{last_start - block.start} * kTileLanes + lane;
            // The diagonals that no earlier block could reach.
            int fresh = positions + block.slack;
            if (b > 0 && block.start - chain.blocks[b - 1].start < fresh)
                fresh = block.start - chain.blocks[b - 1].start;
            for (ptrdiff_t row = 0; row < fresh; ++row) bottom.store(diagonal + row * kTileLanes);
            best = extend_chains_at_width(chain.class_scores + ptrdiff_t{block.start} * kClasses,
                                          block, tile - kBlockOverhang * kTileLanes + lane,
                                          positions, diagonal, best, next);
            next.address += next.step * positions;
        }
        (best - bottom).store(scores + lane);
    }
}

}  // namespace possum
