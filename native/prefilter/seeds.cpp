// Finds the seeds of a batch of families, word by word, and sorts them.
#include "prefilter/seeds.hpp"

#include <algorithm>
#include <memory>
#include <numeric>

namespace possum {
namespace {

// Sorts the seeds by a key that is under `limit`, with a stable radix sort.
template <class Key>
void sort_by(std::vector<Seed>& seeds, std::vector<Seed>& other, size_t limit, Key key) {
    constexpr int kWidestDigit = 12;
    const int bits = 64 - __builtin_clzll(limit), passes = (bits + kWidestDigit - 1) / kWidestDigit;
    const int width = (bits + passes - 1) / passes;
    for (int shift = 0; shift < bits; shift += width) {
        const auto digit = [=](Seed seed) { return key(seed) >> shift & ((1 << width) - 1); };
        std::vector<uint32_t> starts((1 << width) + 1);
        for (Seed seed : seeds) ++starts[digit(seed) + 1];
        std::partial_sum(starts.begin(), starts.end(), starts.begin());
        for (Seed seed : seeds) other[starts[digit(seed)]++] = seed;
        seeds.swap(other);
    }
}

// Sorts the seeds by family, place and column.
void sort_seeds(std::vector<Seed>& seeds, size_t families, size_t places) {
    std::vector<Seed> other(seeds.size());
    sort_by(seeds, other, places, [](Seed seed) { return seed.place; });
    sort_by(seeds, other, families, [](Seed seed) { return uint32_t{seed.family}; });
    // One word's seeds come by column already, but a masked letter gives a place several words.
    const auto is_misplaced = [](Seed a, Seed b) {
        return a.place == b.place && a.column > b.column;
    };
    for (auto at = seeds.begin();
         (at = std::adjacent_find(at, seeds.end(), is_misplaced)) != seeds.end();) {
        const auto differs = [place = at->place](Seed seed) { return seed.place != place; };
        const auto first =
            std::find_if(std::make_reverse_iterator(at), seeds.rend(), differs).base();
        at = std::find_if(at, seeds.end(), differs);
        std::sort(first, at, [](Seed a, Seed b) { return a.column < b.column; });
    }
}

// Looks a batch up word by word. Each stem carries the list of columns at which it can still reach
// the threshold, and a word's windows are copied once for all of its columns.
class ByWord {
  public:
    ByWord(const Kernels& kernels, const FamilyBatch& batch, const WordIndex& index, size_t most)
        : kernels_(kernels.seeding), batch_(batch), index_(index), most_(most) {}

    // Runs the lookup, and returns whether the seeds were few enough.
    bool run() {
        return follow({}, 0, batch_.word_columns.data(), batch_.word_columns.size() - kBandLanes);
    }

    std::vector<Seed> seeds;

  private:
    // Tests every word that starts with the stem, whose number is `word`, at these columns. Returns
    // false as soon as there are too many seeds.
    bool follow(Stem stem, size_t word, const uint16_t* columns, size_t count) {
        const bool is_last = stem.length == kWordLetters - 1;
        stem.followers = index_.followers[stem.length][word];
        stem.joined = is_last ? joined_words(word, stem.followers) : 0;
        stem.lowest = batch_.lowest_stems[stem.length].data();
        uint16_t* lists = room_.lists[stem.length];
        uint32_t starts[kClasses + 1];
        kernels_.split_columns(batch_.scores, stem, columns, count, room_.marks, lists, starts);
        const int last = stem.length++;
        uint32_t first_entry = is_last ? index_.offsets[word * kClasses] : 0;
        for (uint32_t left = stem.followers & ~stem.joined; left; left &= left - 1) {
            const int c = __builtin_ctz(left);
            const size_t longer = word * kClasses + c, listed = starts[c + 1] - starts[c];
            stem.classes[last] = static_cast<uint8_t>(c);
            if (listed && !(is_last ? test(first_entry, longer, lists + starts[c], listed)
                                    : follow(stem, longer, lists + starts[c], listed)))
                return false;
            if (is_last) first_entry = index_.offsets[longer + 1];
        }
        return true;
    }

    // Returns those of a stem's followers whose occurrences fit into the lanes with the next one's.
    // Rare words often fit the same column, and one test of the windows then serves them all.
    uint16_t joined_words(size_t stem, uint32_t followers) const {
        const uint32_t* offsets = &index_.offsets[stem * kClasses];
        uint32_t joined = 0, previous = 0, first = offsets[0];
        for (; followers; followers &= followers - 1) {
            const int c = __builtin_ctz(followers);
            const bool fits = offsets[c + 1] - first <= kWindowLanes;
            joined |= fits ? previous : 0;
            first = fits ? first : offsets[c];
            previous = 1u << c;
        }
        return static_cast<uint16_t>(joined);
    }

    // Returns whether an entry's word, which is `word` or shortly before it, fits a column.
    bool fits(uint32_t entry, size_t word, uint16_t column) const {
        while (index_.offsets[word] > entry) --word;
        int units = 0;
        for (int n = kWordLetters; n--; word /= kClasses)
            units += batch_.scores[(column + kWordOffsets[n]) * kClasses + word % kClasses];
        return units >= batch_.lowest_stems.back()[column];
    }

    // Holds the kernels' buffers, of which usually only the first pages are touched.
    struct Room {
        uint16_t lists[kWordLetters][kClasses * kBatchColumns + kBandLanes];
        uint8_t marks[2 * (kBatchColumns + kBandLanes)];
        PassedWindows passed[kBatchColumns / kWindowColumns * kMostOccurrences / kWindowLanes + 1];
    };

    // Returns the calling thread's buffers.
    static Room& room_of_thread() {
        thread_local const std::unique_ptr<Room> room(new Room);
        return *room;
    }

    // Tests the entries from `first` to the last of `word` at these columns. Returns false if there
    // are too many seeds.
    bool test(uint32_t first, size_t word, const uint16_t* columns, size_t count) {
        const uint32_t end = index_.offsets[word + 1];
        const bool is_one_word = first == index_.offsets[word];
        for (; first < end; first += kMostOccurrences) {
            const uint32_t* places = &index_.places[first];
            const size_t groups = kernels_.test_windows(
                {batch_.scores, batch_.lowest_windows.data(), columns, count},
                index_.classes.data(), places, std::min<size_t>(kMostOccurrences, end - first),
                room_.passed);
            for (const PassedWindows* group = room_.passed; group != room_.passed + groups; ++group)
                for (uint64_t bits = group->bits; bits; bits &= bits - 1) {
                    const unsigned bit = __builtin_ctzll(bits);
                    const uint16_t column = columns[group->column + bit / kWindowLanes];
                    const uint32_t own = group->occurrence + bit % kWindowLanes;
                    if (is_one_word || fits(first + own, word, column))
                        seeds.push_back({places[own], column, batch_.families[column]});
                }
            if (seeds.size() > most_) return false;
        }
        return true;
    }

    const SeedingKernels& kernels_;
    const FamilyBatch& batch_;
    const WordIndex& index_;
    const size_t most_;
    Room& room_ = room_of_thread();
};

}  // namespace

std::optional<std::vector<Seed>> find_seeds(const Kernels& kernels, const FamilyBatch& batch,
                                            const WordIndex& index, size_t most) {
    ByWord lookup(kernels, batch, index, most);
    if (!lookup.run()) return std::nullopt;
    sort_seeds(lookup.seeds, batch.starts.size(), index.classes.size());
    return std::move(lookup.seeds);
}

}  // namespace possum
