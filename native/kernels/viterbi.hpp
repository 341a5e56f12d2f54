// Computes multi-hit local Viterbi scores in bytes, with one sequence in each lane. This is the
// filter's second stage.
//
// The state is [column][2][lane]: the best way on to the next match state, and the insert state.
// A lane takes the next sequence as soon as its own ends; longest first keeps the lanes busy.
// A lane wraps around only after its best score has passed kViterbiCap, where results are capped.
#pragma once

#include "core/kernels.hpp"

namespace possum {

// Advances every lane by one residue, and returns the best alignment that ends there.
template <class Bytes>
Bytes viterbi_row(const ViterbiColumn* columns, int count, Bytes residues, Bytes begin,
                  int8_t* state) {
    Bytes diagonal = begin, best = Bytes::splat(-128);
    Bytes deleted = Bytes::splat(-128 + kMaxExtend);
#pragma GCC unroll 2
    for (int k = 0; k < count; ++k, state += 2 * Bytes::kLanes) {
        const ViterbiColumn& column = columns[k];
        const Bytes match = max(diagonal, begin) + Bytes::lookup32(column.emission, residues);
        const Bytes inserted = Bytes::load(state + Bytes::kLanes);
        diagonal = Bytes::load(state);
        best = max(best, match);
        max(max(match, inserted), deleted - Bytes::splat_word(column.delete_close)).store(state);
        max(match - Bytes::splat_word(column.insert_open),
            inserted - Bytes::splat_word(column.insert_extend))
            .store(state + Bytes::kLanes);
        deleted = max(match - Bytes::splat_word(column.delete_open),
                      deleted - Bytes::splat_word(column.delete_extend));
    }
    return best;
}

// Writes the score of each target's best alignment to `scores`, from 0 to kViterbiCap. An empty
// sequence scores 0. The `count` columns must keep the limits in core/kernels.hpp.
template <class Bytes>
void viterbi_kernel(const ViterbiColumn* columns, int count, const ViterbiTarget* targets,
                    size_t target_count, int8_t* state, uint8_t* scores) {
    constexpr int kLanes = Bytes::kLanes, kWindow = 64;
    // Rows are numbered through the whole run. A lane's sequence ends before row `ends[lane]`.
    int64_t row = 0, window_end = 0, ends[kLanes];
    const ViterbiTarget* held[kLanes] = {};
    alignas(64) int8_t letters[kWindow][kLanes] = {};  // row r is at r % kWindow
    alignas(64) int8_t begins[kLanes] = {}, bests[kLanes] = {}, reentries[kLanes] = {};
    size_t taken = 0;

    // Copies a lane's residues into `letters`, up to the end of its sequence or of the window.
    const auto fill_window = [&](int lane) {
        const Sequence sequence = held[lane]->sequence;
        const uint8_t* from = sequence.residues + (sequence.length - (ends[lane] - row));
        const int rows =
            static_cast<int>((ends[lane] < window_end ? ends[lane] : window_end) - row);
        int8_t (*to)[kLanes] = letters + row % kWindow;
#pragma GCC unroll 8
        for (int r = 0; r < rows; ++r) to[r][lane] = static_cast<int8_t>(from[r]);
    };
    // Starts the next target in a lane, or leaves the lane idle if there is none.
    const auto refill = [&](int lane) {
        while (taken < target_count && targets[taken].sequence.length == 0) scores[taken++] = 0;
        held[lane] = taken < target_count ? targets + taken++ : nullptr;
        ends[lane] = held[lane] ? row + held[lane]->sequence.length : INT64_MAX;
        if (!held[lane]) return;
        reentries[lane] = static_cast<int8_t>(held[lane]->reentry);
        begins[lane] = bests[lane] = kViterbiZero;
#pragma GCC unroll 8
        for (ptrdiff_t r = 0; r < 2 * count; ++r) state[r * kLanes + lane] = -128 + kMaxExtend;
        fill_window(lane);
    };

    for (int lane = 0; lane < kLanes; ++lane) refill(lane);
    for (;;) {
        int first = 0;
        int64_t stop = ends[0];
        for (int lane = 1; lane < kLanes; ++lane) stop = ends[lane] < stop ? ends[lane] : stop;
        while (ends[first] != stop) ++first;
        if (!held[first]) return;

        Bytes begin = Bytes::load(begins), best = Bytes::load(bests);
        for (; row < stop; ++row) {
            if (row == window_end) {
                window_end += kWindow;
                for (int lane = 0; lane < kLanes; ++lane)
                    if (held[lane]) fill_window(lane);
            }
            const Bytes residues = Bytes::load(letters[row % kWindow]);
            const Bytes end = viterbi_row(columns, count, residues, begin, state);
            best = max(best, end);
            begin = max(begin, subtract_saturated(end, Bytes::load(reentries)));
        }
        begin.store(begins);
        best.store(bests);
        const int score = bests[first] - kViterbiZero;
        scores[held[first] - targets] =
            static_cast<uint8_t>(score < kViterbiCap ? score : kViterbiCap);
        refill(first);
    }
}

}  // namespace possum
