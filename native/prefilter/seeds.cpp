#include "prefilter/seeds.hpp"

#include <cstring>

namespace possum {
namespace {

// The start of a word: its classes above its score, so that one sum adds a class to both.
using Stem = uint32_t;
constexpr int kScoreBits = 8, kRaise = kMaxClassScore + 1;  // each class scores that much higher
int raised_score(Stem stem) { return stem & ((1 << kScoreBits) - 1); }

// A column's classes, the best first.
class RankedColumn {
  public:
    RankedColumn() = default;
    explicit RankedColumn(const int8_t* scores) {
        int16_t keys[kClasses], ranks[kClasses] = {};
        for (int c = 0; c < kClasses; ++c)
            keys[c] = static_cast<int16_t>(
                (std::clamp<int>(scores[c], -kMaxClassScore, kMaxClassScore) + kRaise) * kClasses +
                c);
        for (const int16_t other : keys)
#pragma GCC unroll 1
            for (int c = 0; c < kClasses; ++c) ranks[c] += other > keys[c];
        std::memset(reaching_, 0, sizeof reaching_);
        for (int c = 0; c < kClasses; ++c) steps_[ranks[c]] = c << kScoreBits | keys[c] / kClasses;
        // Each class overwrites the count for the scores up to its own.
        for (int rank = 0; rank < kClasses; ++rank)
            std::memset(reaching_ + raised_score(steps_[rank]) + 1, rank + 1, kScores);
    }

    int best() const { return raised_score(steps_[0]); }

    // Lists each stem with every class that takes its score to `lowest`. It writes on past the end.
    Stem* extend(const Stem* stem, const Stem* end, int lowest, Stem* extended) const {
        constexpr int kHalf = kClasses / 2;
        for (; stem != end; ++stem) {
            const int score = raised_score(*stem);
            const int count = reaching_[kScores + std::clamp(lowest - score, 0, kScores)];
            const Stem moved = (*stem - score) << 4 | score;
            Stem first_half[kHalf];
#pragma GCC unroll 1
            for (int n = 0; n < kHalf; ++n) first_half[n] = moved + steps_[n];
            std::memcpy(extended, first_half, sizeof first_half);
            for (int n = kHalf; n < count; ++n) extended[n] = moved + steps_[n];
            extended += count;
        }
        return extended;
    }

  private:
    static constexpr int kScores = 2 * kRaise;
    Stem steps_[kClasses];
    uint8_t reaching_[2 * kScores + 1];  // from kScores on: how many classes reach each score
};

// The words that reach a score at each column in turn. They grow by a class at a time, in loops
// whose lengths do not depend on the single stem.
template <int kWidth>
class GoodWords {
  public:
    GoodWords(ClassProfile profile, int lowest)
        : profile_(profile), lowest_(lowest + kWidth * kRaise) {
        for (int k = 0; k < std::min(kWidth - 1, profile.length); ++k)
            columns_[k] = RankedColumn(profile.column(k));
    }

    std::pair<const Stem*, const Stem*> at(int k) {
        thread_local std::vector<Stem> room(2 * (word_count(kWidth) + kClasses));
        const int last = k + kWidth - 1;
        columns_[last % kWidth] = RankedColumn(profile_.column(last));
        int needed = lowest_;
        for (const RankedColumn& column : columns_) needed -= column.best();
        Stem *stems = room.data(), *other = stems + word_count(kWidth) + kClasses, *end = stems + 1;
        *stems = 0;
        for (; k <= last; ++k, std::swap(stems, other)) {
            const RankedColumn& column = columns_[k % kWidth];
            end = column.extend(stems, end, needed += column.best(), other);
        }
        return {stems, end};
    }

  private:
    ClassProfile profile_;
    int lowest_;
    std::array<RankedColumn, kWidth> columns_;
};

template <int kWidth>
std::vector<Seed> look_up_words(const Kernels& kernels, const WordPart& part, ClassProfile profile,
                                SeedThresholds lowest) {
    constexpr size_t kProbesAtOnce = 1024;
    thread_local std::vector<Probe> probe_room(kProbesAtOnce + 2);
    thread_local std::vector<std::pair<uint32_t, uint32_t>> span_room(word_count(kWidth));
    thread_local std::vector<Seed> found((kProbesAtOnce + 2) * kTileLanes);
    std::vector<int8_t> padded((profile.length + size_t{2} * kWordFlank) * kClasses);
    std::copy(profile.column(0), profile.column(profile.length),
              padded.begin() + kWordFlank * kClasses);
    std::vector<Seed> seeds;
    Probe* const probes = probe_room.data();
    const auto look_up = [&](size_t count) {
        count = kernels.probe(padded.data(), kWidth, part.neighbours, probes, count, found.data());
        for (size_t s = 0; s < count; ++s) __builtin_prefetch(part.places + found[s].place);
        seeds.insert(seeds.end(), found.begin(), found.begin() + count);
        return size_t{0};
    };

    const uint32_t lanes = kernels.scoring.byte_lanes, *offsets = part.offsets;
    const int seed_score = lowest.seed + kWidth * kRaise;
    GoodWords<kWidth> words(profile, lowest.word);
    size_t count = 0;
    for (int k = 0; k + kWidth <= profile.length; ++k) {
        const auto [stems, end] = words.at(k);
        // The offsets come first and alone, so that the processor waits for many of them at once.
        std::pair<uint32_t, uint32_t>* spans = span_room.data();
        for (const Stem* stem = stems; stem != end; ++stem)
            spans[stem - stems] = {offsets[*stem >> kScoreBits],
                                   offsets[(*stem >> kScoreBits) + 1]};
        for (const Stem* stem = stems; stem != end; ++stem, ++spans) {
            const uint32_t first = spans->first, entries = spans->second - first;
            const auto needed =
                static_cast<uint32_t>(std::clamp(seed_score - raised_score(*stem), 0, 127));
            const uint32_t column_and_needed = static_cast<uint32_t>(k) << 8 | needed;
            // In one genome most words fill one vector or two, which takes no branch.
            uint32_t skipped = 0;
            do {
                probes[count] = {first, entries, skipped, column_and_needed};
                probes[count + 1] = {first, entries, skipped + lanes, column_and_needed};
                count += (skipped < entries) + (skipped + lanes < entries);
                if (count >= kProbesAtOnce) count = look_up(count);
            } while ((skipped += 2 * lanes) < entries);
        }
    }
    look_up(count);
    for (Seed& seed : seeds) seed.place = part.places[seed.place];
    return seeds;
}

}  // namespace

std::vector<Seed> SeedFinder::find(const Kernels& kernels, ClassProfile profile,
                                   SeedThresholds lowest) const {
    return part_.width == kLongWord ? look_up_words<kLongWord>(kernels, part_, profile, lowest)
                                    : look_up_words<kShortWord>(kernels, part_, profile, lowest);
}

}  // namespace possum
