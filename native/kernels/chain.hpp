// Scores the best chain of ungapped blocks, with one sequence in each lane. This is a first stage
// of the filter.
//
// The classes are [row][lane]: row j holds the class of residue j of each sequence. The only state
// is one row per diagonal (sequence position less model column): the best chain that can go on
// along it. A block at position j therefore reads and writes the same row as the blocks before it,
// in place. Scores count up from -128, so that saturation at the bottom starts a new chain.
#pragma once

#include <type_traits>

#include "core/kernels.hpp"

namespace possum {

// Adds a block's score at each of `Count` neighbouring positions to `chains`.
template <class Bytes, int Width, int Count>
inline void add_block(const Bytes* column, const uint8_t* residues, Bytes* chains) {
#pragma GCC unroll 4
    for (int first = 0; first < Width; first += 4) {
        // Plain sums run on more of the processor's ports than saturating ones.
        Bytes four[Count];
#pragma GCC unroll 4
        for (int c = first; c < first + 4; ++c) {
            if (c >= Width) break;
#pragma GCC unroll 4
            for (int j = 0; j < Count; ++j) {
                const Bytes score =
                    column[c].lookup(Bytes::load(residues + (c + j) * Bytes::kLanes));
                four[j] = c == first ? score : four[j] + score;
            }
        }
#pragma GCC unroll 4
        for (int j = 0; j < Count; ++j) chains[j] = add_saturated(chains[j], four[j]);
    }
}

// Extends the chains in `diagonal` by one block of Width columns at every position, with or without
// a gap before it. Returns `best`, raised to each lane's highest score.
template <class Bytes, int Width>
Bytes extend_chains(const int8_t* class_scores, const Block& block, const uint8_t* residues,
                    int positions, int8_t* diagonal, Bytes best) {
    Bytes column[Width];
    for (int c = 0; c < Width; ++c) column[c] = Bytes::table(class_scores + c * kClasses);
    const Bytes open = Bytes::splat(block.open), extend = Bytes::splat(block.extend);
    const ptrdiff_t slack = block.slack * ptrdiff_t{Bytes::kLanes};

    Bytes gapped = Bytes::splat(-128);
    const auto advance = [&](auto together) {
        constexpr int kCount = decltype(together)::value;
        for (; positions >= kCount; positions -= kCount) {
            Bytes here[kCount];
#pragma GCC unroll 4
            for (int j = 0; j < kCount; ++j) {
                const int8_t* row = diagonal + j * Bytes::kLanes;

                gapped = max(subtract_saturated(gapped, extend), Bytes::load(row + slack));
                here[j] = max(Bytes::load(row), subtract_saturated(gapped, open));
            }
            add_block<Bytes, Width, kCount>(column, residues, here);
#pragma GCC unroll 4
            for (int j = 0; j < kCount; ++j, residues += Bytes::kLanes, diagonal += Bytes::kLanes) {
                best = max(best, here[j]);
                here[j].store(diagonal);
            }
        }
    };
    // Where the columns do not fit in registers, neighbouring positions share each one's load.
    if constexpr (Bytes::kRegisters <= kMaxBlockWidth) advance(std::integral_constant<int, 3>{});
    advance(std::integral_constant<int, 1>{});
    return best;
}

// Calls `extend_chains` with the block's width as a constant, so that its loops are unrolled.
template <class Bytes, int Width = kMaxBlockWidth>
Bytes extend_chains_at_width(const int8_t* class_scores, const Block& block,
                             const uint8_t* residues, int positions, int8_t* diagonal, Bytes best) {
    if constexpr (Width > 1) {
        if (block.width < Width)
            return extend_chains_at_width<Bytes, Width - 1>(class_scores, block, residues,
                                                            positions, diagonal, best);
    }
    return extend_chains<Bytes, Width>(class_scores, block, residues, positions, diagonal, best);
}

// Writes the score of each lane's best chain to `scores`. The chain must have at least one block.
// `Kernels::chain` gives the padding and the scratch that are needed.
template <class Bytes>
void chain_kernel(const Chain& chain, const uint8_t* classes, int rows, int8_t* scratch,
                  uint8_t* scores) {
    const uint8_t* first_row = classes - kBlockOverhang * Bytes::kLanes;
    const int positions = rows + kBlockOverhang;
    const int last_start = chain.blocks[chain.block_count - 1].start;
    const Bytes bottom = Bytes::splat(-128);
    Bytes best = bottom;
    for (int b = 0; b < chain.block_count; ++b) {
        const Block& block = chain.blocks[b];
        int8_t* diagonal = scratch + ptrdiff_t{last_start - block.start} * Bytes::kLanes;
        // Reset the diagonals that no earlier block could reach.
        int fresh = positions + block.slack;
        if (b > 0 && block.start - chain.blocks[b - 1].start < fresh)
            fresh = block.start - chain.blocks[b - 1].start;
        for (ptrdiff_t row = 0; row < fresh; ++row) bottom.store(diagonal + row * Bytes::kLanes);
        best = extend_chains_at_width(chain.class_scores + ptrdiff_t{block.start} * kClasses, block,
                                      first_row, positions, diagonal, best);
    }
    (best - bottom).store(scores);
}

}  // namespace possum
