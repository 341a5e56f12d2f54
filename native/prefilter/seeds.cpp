// Finds a profile's seeds in an index of words.
//
// Words grow one class at a time. A stem is the start of a word, and a probe is one vector of a
// word's occurrences whose flanks are still to be tested.
#include "prefilter/seeds.hpp"

#include <memory>
#include <utility>

namespace possum {
namespace {

// Lists the words that reach a profile's word threshold, and looks each one up in the index.
class WordLookup {
  public:
    WordLookup(const Kernels& kernels, const WordPart& part, const Followers& followers,
               ClassProfile profile, SeedThresholds lowest)
        : kernels_(kernels),
          part_(part),
          followers_(followers),
          profile_(profile),
          lowest_(lowest),
          padded_((profile.length + size_t{2} * kWordFlank) * kClasses) {
        std::copy(profile.column(0), profile.column(profile.length),
                  padded_.begin() + kWordFlank * kClasses);
    }

    // Runs the whole lookup, and returns the seeds by rising column.
    std::vector<Seed> seeds() && {
        for (; first_ + part_.width <= profile_.length; first_ += kStemColumns) {
            const int count = std::min(kStemColumns, profile_.length - part_.width + 1 - first_);
            set_lowest_scores(count);
            Stem stems[kStemColumns];
            for (int k = 0; k < count; ++k) stems[k] = static_cast<Stem>(k) << 16;
            extend(0, stems, count);
        }
        run_probes();
        for (Seed& seed : seeds_) seed.place = part_.places[seed.place];
        return std::move(seeds_);
    }

  private:
    static constexpr size_t kStemsAtOnce = 256, kProbesAtOnce = 1024;

    // Holds the kernels' buffers, which are too large for the stack.
    struct Room {
        Stem stems[kLongWord][(kStemsAtOnce + 1) * kClasses];
        Probe probes[kProbesAtOnce + 2];
        Seed found[(kProbesAtOnce + 2) * kTileLanes];
    };

    // Returns the calling thread's buffers.
    static Room& room_of_thread() {
        thread_local const auto room = std::make_unique<Room>();
        return *room;
    }

    // Sets the lowest score of a stem of each length, for `count` columns from `first_` on. That is
    // the word threshold, less the most that the word's remaining columns can add.
    void set_lowest_scores(int count) {
        int16_t best[kStemColumns + kLongWord], needed[kStemColumns];
        for (int k = 0; k < count + part_.width - 1; ++k) {
            const int8_t* scores = profile_.column(first_ + k);
            uint8_t highest = 0;
#pragma GCC unroll 1
            for (int c = 0; c < kClasses; ++c)
                highest = std::max(highest, static_cast<uint8_t>(scores[c] + 128));
            best[k] = static_cast<int16_t>(highest - 128);
        }
        std::fill_n(needed, count, lowest_.word);
        for (int length = part_.width; length--;)
            for (int k = 0; k < count; ++k) {
                lowest_scores_[length][k] =
                    static_cast<int8_t>(std::clamp<int16_t>(needed[k], -127, 127));
                needed[k] -= best[k + length];
            }
    }

    // Grows stems of `length` classes to whole words that reach the threshold, and queues their
    // probes.
    void extend(int length, const Stem* stems, size_t count) {
        if (length == part_.width || length == kLongWord) return add_probes(stems, count);
        Stem* longer = room_.stems[length];
        for (size_t s = 0; s < count; s += kStemsAtOnce)
            extend(length + 1, longer,
                   kernels_.extend_stems(profile_.column(first_), lowest_scores_[length],
                                         followers_[length].data(), length, stems + s,
                                         std::min(kStemsAtOnce, count - s), longer));
    }

    // Queues a probe for each vector of each word's occurrences, and runs the queue when it is
    // full.
    void add_probes(const Stem* words, size_t count) {
        const uint32_t lanes = kernels_.scoring.byte_lanes, *offsets = part_.offsets;
        const int8_t* last_column = profile_.column(first_ + part_.width - 1);
        const int seed = lowest_.seed, first_column = first_;
        Probe* const probes = room_.probes;
        size_t waiting = waiting_;
        for (size_t w = 0; w < count; ++w) {
            __builtin_prefetch(offsets + (words[std::min(w + 16, count - 1)] & 0xffff));
            const Stem word = words[w], column = word >> 16 & (kStemColumns - 1);
            const uint32_t first = offsets[word & 0xffff],
                           entries = offsets[(word & 0xffff) + 1] - first;
            const int score =
                static_cast<int8_t>(word >> 24) + last_column[column * kClasses + word % kClasses];
            const uint32_t column_and_needed =
                (first_column + column) << 8 | std::clamp(seed - score, 0, 127);
            // In one genome, most words fill at most two vectors, so two are queued without a
            // branch.
            uint32_t skipped = 0;
            do {
                probes[waiting] = {first, entries, skipped, column_and_needed};
                probes[waiting + 1] = {first, entries, skipped + lanes, column_and_needed};
                waiting += (skipped < entries) + (skipped + lanes < entries);
                if (waiting < kProbesAtOnce) continue;
                waiting_ = std::exchange(waiting, 0);
                run_probes();
            } while ((skipped += 2 * lanes) < entries);
        }
        waiting_ = waiting;
    }

    // Tests the queued probes, and appends the occurrences that pass to `seeds_`. Their `place` is
    // still the number of an entry in the index.
    void run_probes() {
        const size_t count = kernels_.probe(padded_.data(), part_.width, part_.neighbours,
                                            room_.probes, waiting_, room_.found);
        for (size_t s = 0; s < count; ++s) __builtin_prefetch(part_.places + room_.found[s].place);
        seeds_.insert(seeds_.end(), room_.found, room_.found + count);
    }

    const Kernels& kernels_;
    const WordPart& part_;
    const Followers& followers_;
    const ClassProfile profile_;
    const SeedThresholds lowest_;
    std::vector<int8_t> padded_;
    Room& room_ = room_of_thread();
    int first_ = 0;                                  // the column that stems count from
    int8_t lowest_scores_[kLongWord][kStemColumns];  // by the place of a stem's last class
    size_t waiting_ = 0;                             // the number of queued probes
    std::vector<Seed> seeds_;
};

}  // namespace

SeedFinder::SeedFinder(const WordPart& part) : part_(part) {
    for (int length = 0; length < part.width; ++length) {
        const int rest = 4 * (part.width - length - 1);  // bits of the classes after the follower
        followers_[length].resize(word_count(length));
        for (size_t longer = 0; longer < word_count(length + 1); ++longer)
            if (part.offsets[longer << rest] < part.offsets[(longer + 1) << rest])
                followers_[length][longer / kClasses] |= 1 << longer % kClasses;
    }
}

std::vector<Seed> SeedFinder::find(const Kernels& kernels, ClassProfile profile,
                                   SeedThresholds lowest) const {
    return WordLookup(kernels, part_, followers_, profile, lowest).seeds();
}

}  // namespace possum
