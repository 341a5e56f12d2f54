// Scores the best chain of blocks that cover a whole model, kGridWidth columns each.
//
// The state has a row for each position: the best chain that the block can continue there. It moves
// back by kGridWidth rows for each block, so a chain stays in its row. A gap costs the same from
// any of kGridGroup neighbouring positions. Scores count up from -128, so that saturation at the
// bottom starts a new chain.
//
// The result is the best chain in each window of kWindowGroups groups, so that several weak domains
// can be added up. Two kernels give the same scores. One has a family in each lane, and the other a
// sequence.
#pragma once

#include "core/kernels.hpp"

namespace possum {

// Holds the chains' scores at the four positions of a group.
template <class Bytes>
struct FourRows {
    Bytes a, b, c, d;

    // Returns each lane's highest score among the four positions.
    Bytes highest() const { return max(max(a, b), max(c, d)); }
};

// Adds one block to the chains, and raises each window's best. `next_group(state)` gives the chains
// in the next four rows with the block's scores added.
template <class Bytes, class NextGroup>
[[gnu::always_inline]] inline void add_grid_block(int groups, Bytes open, int8_t* state,
                                                  int8_t* windows, NextGroup next_group) {
    constexpr ptrdiff_t kRow = Bytes::kLanes;
    const Bytes extend = Bytes::splat(kGridExtend);
    FourRows<Bytes> last = next_group(state);
    Bytes gapped = last.highest(), best = max(gapped, Bytes::load(windows));
    // A group is stored after the next is scored, since a deletion comes from a later position.
    for (int group = 1; group < groups; ++group, state += kGridGroup * kRow) {
        const FourRows<Bytes> next = next_group(state + kGridGroup * kRow);
        gapped = max(subtract_saturated(gapped, extend), next.highest());
        if (group % kWindowGroups == 0) {
            best.store(windows);
            best = Bytes::load(windows += kRow);
        }
        best = max(best, gapped);
        const Bytes after_gap = subtract_saturated(gapped, open);
        max(last.a, after_gap).store(state);
        max(last.b, after_gap).store(state + kRow);
        max(last.c, after_gap).store(state + 2 * kRow);
        max(last.d, after_gap).store(state + 3 * kRow);
        last = next;
    }
    best.store(windows);
}

// Sets `rows` rows of the state to -128, the score of an empty chain.
template <class Bytes>
void clear_rows(int8_t* state, ptrdiff_t rows) {
    __builtin_memset(state, -128, rows * Bytes::kLanes);
}

// Fills the table for one block: what each two of its columns score for each pair of classes. With
// families in the lanes, one addition then scores two columns of them all. `columns` is
// [column][class][lane], and `table` is [pair of classes][4][lane].
template <class Bytes>
void fill_pair_table(const int8_t* columns, int8_t* table) {
    constexpr int kLanes = Bytes::kLanes;
    const auto score = [=](int column, int c) {
        return Bytes::load(columns + (column * kGridClasses + c) * kLanes);
    };
    for (int first = 0; first < kGridClasses; ++first) {
        Bytes firsts[4];
        for (int p = 0; p < 4; ++p) firsts[p] = score(2 * p, first);
        for (int second = 0; second < kGridClasses; ++second)
#pragma GCC unroll 4
            for (int p = 0; p < 4; ++p, table += kLanes)
                (firsts[p] + score(2 * p + 1, second)).store(table);
    }
}

// Adds one block of each lane's family to one sequence's chains, and raises each window's best.
// `table` comes from `fill_pair_table`, and `pairs` has each position's offset in it.
template <class Bytes>
void add_block_of_families(const int8_t* table, const uint16_t* pairs, int groups, Bytes open,
                           int8_t* state, int8_t* windows) {
    constexpr ptrdiff_t kRow = Bytes::kLanes;
    // The loop is bound by its loads. So it keeps the pairs that the next group needs too, and
    // reads the four new ones as one number.
    size_t p0 = pairs[0], p1 = pairs[1], p2 = pairs[2], p3 = pairs[3], p4 = pairs[4], p5 = pairs[5];
    add_grid_block(groups, open, state, windows, [&](const int8_t* rows) {
        uint64_t four;
        __builtin_memcpy(&four, pairs + 6, sizeof four);
        pairs += kGridGroup;
        const size_t p6 = four & 0xffff, p7 = four >> 16 & 0xffff, p8 = four >> 32 & 0xffff,
                     p9 = four >> 48;
        const auto chain_at = [&](int j, size_t a, size_t b, size_t c, size_t d) {
            const auto two = [&](size_t pair, int part) {
                return Bytes::load(table + pair * kGridPairUnit + part * kRow);
            };
            const Bytes half = add_saturated(Bytes::load(rows + j * kRow), two(a, 0) + two(b, 1));
            return add_saturated(half, two(c, 2) + two(d, 3));
        };
        const FourRows<Bytes> group{chain_at(0, p0, p2, p4, p6), chain_at(1, p1, p3, p5, p7),
                                    chain_at(2, p2, p4, p6, p8), chain_at(3, p3, p5, p7, p9)};
        p0 = p4, p1 = p5, p2 = p6, p3 = p7, p4 = p8, p5 = p9;
        return group;
    });
}

// Raises each window's best chain for several sequences, with one family in each lane.
// `GridKernels::of_families` gives the layout and the scratch that is needed.
template <class Bytes>
void grid_of_families(const GridFamilies& families, const GridSequences& sequences, int8_t* table,
                      int8_t* state, int8_t* windows) {
    constexpr ptrdiff_t kRow = Bytes::kLanes;
    const int32_t* starts = sequences.starts;
    const ptrdiff_t lead = ptrdiff_t{families.blocks} * kGridWidth;
    clear_rows<Bytes>(state, lead + starts[sequences.count] - starts[0]);
    for (ptrdiff_t b = 0; b < families.blocks; ++b) {
        fill_pair_table<Bytes>(families.columns + b * kGridWidth * kGridClasses * kRow, table);
        const Bytes open = Bytes::load(families.opens + b * kRow), bottom = Bytes::splat(-128);
        int8_t* rows = state + (lead - b * kGridWidth) * kRow;
        const uint16_t* pairs = sequences.pairs;
        int8_t* window = windows;
        for (int s = 0; s < sequences.count; ++s) {
            const int positions = starts[s + 1] - starts[s];
            const int groups = positions / kGridGroup;
            add_block_of_families(table, pairs, groups, open, rows, window);
            window += (groups + kWindowGroups - 1) / kWindowGroups * kRow;
            // For the next block, this sequence's last rows are the next one's first.
            pairs += positions + kGridGroup;
            rows += positions * kRow;
#pragma GCC unroll 8
            for (int j = 1; j <= kGridWidth; ++j) bottom.store(rows - j * kRow);
        }
    }
}

// Raises each window's best chain for one family, with one sequence in each lane. `classes` is
// [row][lane], so one shuffle scores a column. `windows` is [window][lane].
template <class Bytes>
void grid_of_sequences(const Grid& grid, const uint8_t* classes, int groups, int8_t* state,
                       int8_t* windows) {
    constexpr ptrdiff_t kRow = Bytes::kLanes;
    const int blocks = (grid.length + kGridWidth - 1) / kGridWidth;
    clear_rows<Bytes>(state, blocks * kGridWidth + groups * kGridGroup);
    for (ptrdiff_t b = 0; b < blocks; ++b) {
        Bytes column[kGridWidth];
        for (ptrdiff_t c = 0, k = b * kGridWidth; c < kGridWidth; ++c, ++k)
            column[c] =
                k < grid.length ? Bytes::table(grid.class_scores + k * kClasses) : Bytes::splat(0);
        const uint8_t* residues = classes - kBlockOverhang * kRow;
        const auto next_group = [&](const int8_t* rows) {
            const auto chain_at = [&](int j) {
                const auto one = [&](int c) {
                    return column[c].lookup(Bytes::load(residues + (j + c) * kRow));
                };
                const auto four = [&](int c) {
                    return (one(c) + one(c + 1)) + (one(c + 2) + one(c + 3));
                };
                return add_saturated(add_saturated(Bytes::load(rows + j * kRow), four(0)), four(4));
            };
            const FourRows<Bytes> group{chain_at(0), chain_at(1), chain_at(2), chain_at(3)};
            residues += kGridGroup * kRow;
            return group;
        };
        int8_t* rows = state + (blocks - b) * kGridWidth * kRow;
        add_grid_block(groups, Bytes::splat(grid.opens[b]), rows, windows, next_group);
    }
}

}  // namespace possum
