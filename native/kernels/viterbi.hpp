// Stage 2: multi-hit local Viterbi in bytes, one sequence in each lane.
//
// The state is [column][2][lane]: the best way on to the next match state, and the insert state.
// A lane takes the next sequence as soon as its own ends; longest first keeps the lanes busy.
// A lane wraps round only after its best score has passed kViterbiCap, which is all that is told.
#pragma once

#include "kernels.hpp"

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

template <class Bytes>
void viterbi_kernel(const ViterbiColumn* columns, int count, const ViterbiTarget* targets,
                    size_t target_count, int8_t* state, uint8_t* scores) {
    constexpr int kLanes = Bytes::kLanes;
    const uint8_t* next[kLanes] = {};
    int32_t left[kLanes] = {};
    size_t held[kLanes] = {}, taken = 0;
    int8_t begins[kLanes] = {}, bests[kLanes] = {}, reentries[kLanes] = {}, letters[kLanes] = {};

    for (;;) {
        int busy[kLanes], busy_count = 0;
        int32_t rows = INT32_MAX;
        for (int lane = 0; lane < kLanes; ++lane) {
            while (left[lane] == 0 && taken < target_count) {
                const ViterbiTarget& target = targets[taken];
                scores[held[lane] = taken++] = 0;
                next[lane] = target.sequence.residues;
                left[lane] = target.sequence.length;
                reentries[lane] = static_cast<int8_t>(target.reentry);
                begins[lane] = bests[lane] = kViterbiZero;
                for (ptrdiff_t row = 0; row < 2 * count; ++row)
                    state[row * kLanes + lane] = -128 + kMaxExtend;
            }
            if (left[lane] == 0) continue;
            busy[busy_count++] = lane;
            if (left[lane] < rows) rows = left[lane];
        }
        if (busy_count == 0) return;

        Bytes begin = Bytes::load(begins), best = Bytes::load(bests);
        for (int32_t row = 0; row < rows; ++row) {
            for (int i = 0; i < busy_count; ++i) letters[busy[i]] = next[busy[i]][row] % kCodes;
            const Bytes end = viterbi_row(columns, count, Bytes::load(letters), begin, state);
            best = max(best, end);
            begin = max(begin, subtract_saturated(end, Bytes::load(reentries)));
        }
        begin.store(begins);
        best.store(bests);
        for (int i = 0; i < busy_count; ++i) {
            const int lane = busy[i], score = bests[lane] - kViterbiZero;
            next[lane] += rows;
            left[lane] -= rows;
            scores[held[lane]] = static_cast<uint8_t>(score < kViterbiCap ? score : kViterbiCap);
        }
    }
}

}  // namespace possum
