// Finds the seeds of a batch of families, word by word or column by column, and sorts them.
#include "prefilter/seeds.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <memory>
#include <numeric>

namespace possum {
namespace {

// Going word by word pays only if the usual word fills most lanes, and fits several of the columns.
constexpr double kFewestPlacesByWord = 80'000;
constexpr double kHighestMeanWordByWord = 8.6 * kUnitsPerBit;
// Scanning an index pays up to about this many entries at kUsualWord. With a stricter threshold
// there are fewer words to list: half as many for each kUnitsOfHalving.
constexpr double kMostScanned = 5000, kUsualWord = 6 * kUnitsPerBit, kUnitsOfHalving = 2.6;

// Returns the way of looking a batch up that is estimated to be fastest.
Lookup faster_lookup(const FamilyBatch& batch, const WordIndex& index) {
    const double entries = index.offsets.back(),
                 share = std::exp2((kUsualWord - batch.mean_word) / kUnitsOfHalving);
    if (entries < kMostScanned * share) return Lookup::kByScan;
    if (entries * share >= kFewestPlacesByWord && batch.mean_word <= kHighestMeanWordByWord)
        return Lookup::kByWord;
    return Lookup::kByColumn;
}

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
        if (stem.length == kWordLetters) return test(word, columns, count);
        stem.followers = index_.followers[stem.length][word];
        stem.lowest = batch_.lowest_stems[stem.length].data();
        uint16_t* lists = room_.lists[stem.length];
        uint32_t starts[kClasses + 1];
        kernels_.split_columns(batch_.scores, stem, columns, count, room_.marks, lists, starts);
        const int last = stem.length++;
        for (uint8_t c = 0; c < kClasses; ++c) {
            if (starts[c] == starts[c + 1]) continue;
            stem.classes[last] = c;
            if (!follow(stem, word * kClasses + c, lists + starts[c], starts[c + 1] - starts[c]))
                return false;
        }
        return true;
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

    // Tests a word's occurrences at these columns. Returns false if there are too many seeds.
    bool test(size_t word, const uint16_t* columns, size_t count) {
        const uint32_t end = index_.offsets[word + 1];
        for (uint32_t first = index_.offsets[word]; first < end; first += kMostOccurrences) {
            const uint32_t* places = &index_.places[first];
            const size_t groups = kernels_.test_windows(
                {batch_.scores, batch_.lowest_windows.data(), columns, count},
                index_.classes.data(), places, std::min<size_t>(kMostOccurrences, end - first),
                room_.passed);
            for (const PassedWindows* group = room_.passed; group != room_.passed + groups; ++group)
                for (uint64_t bits = group->bits; bits; bits &= bits - 1) {
                    const unsigned bit = __builtin_ctzll(bits);
                    const uint16_t column = columns[group->column + bit / kWindowLanes];
                    seeds.push_back({places[group->occurrence + bit % kWindowLanes], column,
                                     batch_.families[column]});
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

// Looks a batch up column by column. The occurrences of all words of a column share the lanes.
// kByColumn lists a column's words, and kByScan scores all entries of the index.
class ByColumn {
  public:
    ByColumn(const Kernels& kernels, const FamilyBatch& batch, const WordIndex& index, size_t most,
             Lookup lookup)
        : kernels_(kernels.seeding), batch_(batch), index_(index), most_(most), lookup_(lookup) {}

    // Runs the lookup, and returns whether the seeds were few enough.
    bool run() {
        if (lookup_ == Lookup::kByScan) return scan();
        const uint16_t* column = batch_.word_columns.data();
        const uint16_t* end = column + batch_.word_columns.size() - kBandLanes;
        while (column != end && seeds.size() <= most_) {
            PackedStem stems[kPackedColumns];
            size_t count = 0;
            for (first_ = *column; column != end && *column - first_ < kPackedColumns; ++column)
                stems[count++] = static_cast<PackedStem>(*column - first_) << 16;
            extend(0, stems, count);
        }
        return seeds.size() <= most_;
    }

    std::vector<Seed> seeds;

  private:
    static constexpr size_t kStemsAtOnce = 1024;
    // So many places are copied without asking how many there are.
    static constexpr size_t kPlacesAtOnce = 8;

    // Scores each entry of the index at each column, and returns whether the seeds were few enough.
    bool scan() {
        const size_t count = index_.offsets.back();
        std::vector<uint8_t> letters((count + kBandLanes) * kWordLetters, kNoClass);
        for (size_t entry = 0, word = 0; entry < count; ++entry) {
            while (index_.offsets[word + 1] <= entry) ++word;
            uint8_t* own =
                &letters[entry / kBandLanes * kWordLetters * kBandLanes + entry % kBandLanes];
            for (int n = 0; n < kWordLetters; ++n)
                own[n * kBandLanes] = word >> 4 * (kWordLetters - 1 - n) & 15;
        }
        places_.assign(count + kPlacesAhead, kProteinPadding);
        passed_.resize(count);
        for (size_t c = 0; c + kBandLanes < batch_.word_columns.size() && seeds.size() <= most_;
             ++c) {
            const uint16_t column = batch_.word_columns[c];
            const size_t found = kernels_.scan_words(batch_.scores + column * kClasses,
                                                     batch_.lowest_stems.back()[column],
                                                     letters.data(), count, passed_.data());
            for (size_t p = 0; p < found; ++p) places_[p] = index_.places[passed_[p]];
            if (found) test_column(column, places_.data(), found);
        }
        return seeds.size() <= most_;
    }

    // Grows stems of `length` classes to whole words that reach the threshold, and tests those.
    void extend(int length, const PackedStem* stems, size_t count) {
        if (length >= kWordLetters) return test(stems, count);
        PackedStem* longer = &stems_[length * (kStemsAtOnce + 1) * kClasses];
        for (size_t s = 0; s < count; s += kStemsAtOnce)
            extend(length + 1, longer,
                   kernels_.extend_stems(batch_.scores + first_ * kClasses,
                                         &batch_.lowest_stems[length][first_],
                                         index_.followers[length].data(), length, stems + s,
                                         std::min(kStemsAtOnce, count - s), longer));
    }

    // Tests the occurrences of these words, which come by rising column. All places are collected
    // before any is tested, so that no branch depends on where a column ends.
    void test(const PackedStem* words, size_t count) {
        const uint32_t *offsets = index_.offsets.data(), *indexed = index_.places.data();
        uint32_t* places = places_.data();
        size_t room = places_.size(), collected = 0, ends[kPackedColumns];
        uint64_t columns = 0;
        for (size_t w = 0; w < count; ++w) {
            const uint32_t* own = offsets + (words[w] & 0xffff);
            const uint32_t first = own[0], size = own[1] - first, column = words[w] >> 16 & 255;
            if (collected + size + kPlacesAhead > room) {
                places_.resize(room = 2 * (collected + size + kPlacesAhead), kProteinPadding);
                passed_.resize(room);
                places = places_.data();
            }
            size_t at = 0;
            do std::memcpy(places + collected + at, indexed + first + at, kPlacesAtOnce * sizeof *places);
            while ((at += kPlacesAtOnce) < size);
            ends[column] = collected += size;
            columns |= uint64_t{1} << column;
        }
        for (size_t start = 0; columns; columns &= columns - 1) {
            const int k = __builtin_ctzll(columns);
            test_column(static_cast<uint16_t>(first_ + k), places + start, ends[k] - start);
            start = ends[k];
        }
    }

    // Tests the windows of some occurrences at one column, and keeps those that pass.
    void test_column(uint16_t column, const uint32_t* places, size_t count) {
        const size_t found =
            kernels_.test_column(batch_.scores + column * kClasses, batch_.lowest_windows[column],
                                 index_.classes.data(), places, count, passed_.data());
        for (size_t p = 0; p < found; ++p)
            seeds.push_back({passed_[p], column, batch_.families[column]});
    }

    const SeedingKernels& kernels_;
    const FamilyBatch& batch_;
    const WordIndex& index_;
    const size_t most_;
    const Lookup lookup_;
    int first_ = 0;  // the column that the stems count from
    std::vector<PackedStem> stems_ =
        std::vector<PackedStem>(kWordLetters * (kStemsAtOnce + 1) * kClasses);
    std::vector<uint32_t> places_, passed_;
};

}  // namespace

std::optional<std::vector<Seed>> find_seeds(const Kernels& kernels, const FamilyBatch& batch,
                                            const WordIndex& index, size_t most, Lookup lookup) {
    const auto sorted = [&](auto way) -> std::optional<std::vector<Seed>> {
        if (!way.run()) return std::nullopt;
        sort_seeds(way.seeds, batch.starts.size(), index.classes.size());
        return std::move(way.seeds);
    };
    if (lookup == Lookup::kFaster) lookup = faster_lookup(batch, index);
    if (lookup == Lookup::kByWord) return sorted(ByWord(kernels, batch, index, most));
    return sorted(ByColumn(kernels, batch, index, most, lookup));
}

}  // namespace possum
