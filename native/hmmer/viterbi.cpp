// Lays out a model for the 16-bit Viterbi kernel, and converts its results to HMMER's scores.
#include "hmmer/viterbi.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "hmmer/batches.hpp"

namespace possum {
namespace {

constexpr float kUnitsPerNat = static_cast<float>(500 / kLog2);
constexpr int16_t kBase = 12000, kEndCost = -500, kFull = 32767, kLowestEntry = -24000;

// Converts nats to 500ths of a bit, clamped to 16 bits. Halves round away from zero, as with
// roundf, but the compiler can vectorise this code.
int16_t word(float nats) {
    const float scaled = kUnitsPerNat * nats;
    const float bounded = scaled > kNoWord ? std::min(scaled, float{kFull}) : kNoWord;
    const int whole = static_cast<int>(bounded);
    const float rest = bounded - static_cast<float>(whole);
    return static_cast<int16_t>(whole + (rest >= 0.5f) - (rest <= -0.5f));
}

// Returns a + b, clamped to 16 bits.
int16_t plus(int a, int b) { return static_cast<int16_t>(std::clamp<int>(a + b, kNoWord, kFull)); }

// Returns the scores of the transitions out of column k. Extending an insertion always costs at
// least 1, and only the step between two delete states may score over 0.
std::array<int16_t, kTransitions> steps_of(const Hmm& hmm, int k) {
    std::array<int16_t, kTransitions> steps;
    for (int t = 0; t < kTransitions; ++t)
        steps[t] = std::min<int16_t>(word(hmm.transitions[k][t]), t == kII   ? -1
                                                                  : t == kDD ? kFull
                                                                             : 0);
    return steps;
}

// Returns the score for starting an alignment at column k.
int16_t entry_of(const Hmm& hmm, int k) { return std::min<int16_t>(word(hmm.entries[k]), 0); }
// Returns the score for leaving a flank, in a sequence of this length.
int16_t move_of(int length) { return word(std::log(3.0f / (static_cast<float>(length) + 3))); }

// Returns the Viterbi score in nats, given the highest match cell. HMMER subtracts a flat 3 nats
// for the residues in the flanks.
float nats_of_end(int end, int length) {
    constexpr float kInfinite = std::numeric_limits<float>::infinity();
    if (end == kFull) return kInfinite;
    if (end + kEndCost <= kNoWord) return -kInfinite;
    return static_cast<float>(end + kEndCost + move_of(length) - kBase) / kUnitsPerNat - 3;
}

// Returns `value` in all eight lanes.
Shorts all(int16_t value) { return {{value, value, value, value, value, value, value, value}}; }

}  // namespace

HmmerViterbi::HmmerViterbi(const Hmm& hmm)
    : stripes_((hmm.length + kShortLanes - 1) / kShortLanes) {
    const Shorts none = all(kNoWord);
    steps_.assign(stripes_, {none, none, none, none, none, none, none, none});
    delete_across_.fill(none);
    for (int lane = 0, k = 0; k < hmm.length; ++lane) {
        int16_t through = 0;
        for (int q = 0; q < stripes_ && k < hmm.length; ++q, ++k) {
            const auto t = steps_of(hmm, k);
            ViterbiSteps& steps = steps_[q];
            steps.entry.lane[lane] = entry_of(hmm, k);
            steps.mm.lane[lane] = t[kMM];
            steps.md.lane[lane] = t[kMD];
            steps.ii.lane[lane] = t[kII];
            steps.dm.lane[lane] = t[kDM];
            steps.dd.lane[lane] = t[kDD];
            steps.mi_im.lane[lane] = plus(t[kMI], t[kIM]);
            steps.delete_through.lane[lane] = plus(through, t[kDM]);
            through = plus(through, t[kDD]);
            is_exact_ &= steps.entry.lane[lane] > kLowestEntry && t[kDD] <= 0;
        }
        delete_across_[0].lane[lane] = through;
    }
    for (int step = 1; step < 3; ++step) {
        const int16_t* half = delete_across_[step - 1].lane;
        for (int lane = step; lane < kShortLanes; ++lane)
            delete_across_[step].lane[lane] = plus(half[lane], half[lane - step]);
    }
    scores_.resize(size_t{kCodes} * stripes_);
    std::vector<int16_t> in_order(size_t{kShortLanes} * stripes_, kNoWord);
    for (int code = 0; code < kCodes; ++code) {
        std::transform(hmm.emissions_of(code), hmm.emissions_of(code + 1), in_order.begin(), word);
        for (int q = 0; q < stripes_; ++q)
            for (int lane = 0; lane < kShortLanes; ++lane)
                scores_[code * stripes_ + q].lane[lane] = in_order[lane * stripes_ + q];
    }
}

std::vector<float> HmmerViterbi::nats(const Kernels& kernels,
                                      const std::vector<Sequence>& sequences) const {
    struct alignas(64) Entry {
        Shorts of_pair[kMostPairs];
    };
    const WordModel model{stripes_, steps_.data(), scores_.data(), delete_across_.data(),
                          kBase,    kEndCost};
    std::vector<Entry> state(size_t{2} * stripes_);
    std::vector<float> scores(sequences.size());
    for (const SequenceBatch& batch : in_batches(sequences)) {
        Entry moves{}, ends;
        for (int g = 0; g < batch.count; ++g)
            moves.of_pair[g] = all(move_of(batch.pairs.sequence[g].length));
        batch.of(kernels).viterbi(model, batch.pairs, moves.of_pair,
                                  reinterpret_cast<Shorts*>(state.data()), ends.of_pair);
        for (int g = 0; g < batch.count; ++g)
            scores[batch.item[g]] =
                nats_of_end(ends.of_pair[g].lane[0], batch.pairs.sequence[g].length);
    }
    return scores;
}

float HmmerViterbi::reference(const Hmm& hmm, Sequence sequence) {
    struct Cell {
        int16_t match = kNoWord, insert = kNoWord, deleted = kNoWord;
    };
    std::vector<Cell> above(hmm.length), row(hmm.length);
    int16_t end = kNoWord;
    for (int32_t i = 0; i < sequence.length; ++i, above.swap(row)) {
        const int16_t begin = plus(std::max(kBase, plus(end, kEndCost)), move_of(sequence.length));
        for (int k = 0; k < hmm.length; ++k) {
            int16_t arriving = plus(begin, entry_of(hmm, k));
            if (k > 0) {
                const auto t = steps_of(hmm, k - 1);
                const Cell from = above[k - 1], left = row[k - 1];
                arriving = std::max({arriving, plus(from.match, t[kMM]), plus(from.insert, t[kIM]),
                                     plus(from.deleted, t[kDM])});
                row[k].deleted = std::max(plus(left.match, t[kMD]), plus(left.deleted, t[kDD]));
            }
            const auto t = steps_of(hmm, k);
            row[k].match = plus(arriving, word(hmm.emissions_of(sequence.residues[i])[k]));
            row[k].insert = std::max(plus(above[k].match, t[kMI]), plus(above[k].insert, t[kII]));
            end = std::max(end, row[k].match);
        }
    }
    return nats_of_end(end, sequence.length);
}

}  // namespace possum
