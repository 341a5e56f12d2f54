// Lays the indexed residues out in a ring, scans its diagonals, and tests the words on high ones.
#include "prefilter/seed_scan.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

namespace possum {
namespace {

// A scan pays up to about this many indexed residues at kUsualWord. With a stricter threshold
// find_seeds has fewer words to list: half as many for each kUnitsOfHalving. But it always has to
// lay the families out, which takes as long as scanning kAlwaysScanned residues.
constexpr double kMostScanned = 21000, kUsualWord = 6 * kUnitsPerBit, kUnitsOfHalving = 1.8;
constexpr double kAlwaysScanned = 600;

// Returns a word's units at a column. A letter without a class stands for the best one.
int word_units(const int8_t* scores, const uint8_t* classes) {
    int units = 0;
    for (int offset : kWordOffsets) {
        const int8_t* column = scores + offset * kClasses;
        units += classes[offset] == kNoClass ? *std::max_element(column, column + kClasses)
                                             : column[classes[offset]];
    }
    return units;
}

}  // namespace

bool SeedScan::is_faster(const FirstStageTest* tests, size_t count, const WordIndex& index) {
    double columns = 0, units = 0;
    for (const FirstStageTest* test = tests; test != tests + count; ++test) {
        columns += test->profile.length;
        units += static_cast<double>(test->word) * test->profile.length;
    }
    const double share = std::exp2((kUsualWord - units / columns) / kUnitsOfHalving);
    return static_cast<double>(index.indexed_residues) < kAlwaysScanned + kMostScanned * share;
}

SeedScan::SeedScan(const Kernels& kernels, const WordIndex& index)
    : kernels_(kernels.seeding), index_(index) {
    std::vector<uint8_t> starts_word(index.classes.size());
    for (uint32_t entry = 0; entry < index.offsets.back(); ++entry)
        starts_word[index.places[entry]] = true;
    for (uint32_t place = 0, taken = 0; place < starts_word.size(); ++place) {
        if (!starts_word[place]) continue;
        const size_t owner = index.owner_of(place);
        const uint32_t start = index.starts[owner], end = start + index.length_of(owner);
        for (taken = std::max({taken, start, place - kWindowFlank});
             taken < std::min(end, place + kWordSpan + kWindowFlank); ++taken) {
            classes_.push_back(index.classes[taken]);
            word_places_.push_back(starts_word[taken] ? taken : 0);
        }
    }
    period_ = static_cast<uint32_t>(classes_.size() + kBandLanes - 1) / kBandLanes * kBandLanes;
    classes_.resize(period_, kNoClass);
    word_places_.resize(period_);
    for (size_t again = 0; period_ && again < kDiagonalReach; ++again) {
        classes_.push_back(classes_[again]);
        word_places_.push_back(word_places_[again]);
    }
    tested_until_.resize(period_);
}

const std::vector<Seed>& SeedScan::seeds_of(const FirstStageTest& test) {
    const ClassProfile profile = test.profile;
    const size_t steps = (profile.length + kDiagonalStep - 1) / kDiagonalStep;
    high_.resize(std::max(high_.size(), steps * (period_ / kBandLanes) + 1));
    const size_t count = kernels_.scan_diagonals(
        {profile.scores, profile.length, test.seed, classes_.data(), period_}, high_.data());
    seeds_.clear();
    if (!count) return seeds_;

    padded_.assign(kWindowFlank * kClasses, 0);
    padded_.insert(padded_.end(), profile.scores, profile.column(profile.length));
    padded_.resize(padded_.size() + kWindowFlank * kClasses);
    for (const HighDiagonals* high = high_.data(); high != &high_[count]; ++high)
        for (uint32_t lanes = high->lanes; lanes; lanes &= lanes - 1)
            test_words(test, high->first + __builtin_ctz(lanes), high->column);
    earlier_columns_ += profile.length;
    std::sort(seeds_.begin(), seeds_.end(), [](Seed a, Seed b) {
        return std::tie(a.place, a.column) < std::tie(b.place, b.column);
    });
    return seeds_;
}

const std::vector<Seed>& SeedScan::seeds_passing(const FirstStageTest& stricter) {
    const auto fails = [&](Seed seed) {
        return word_units(stricter.profile.column(seed.column), &index_.classes[seed.place]) <
                   stricter.word ||
               !window_passes(seed.place, seed.column, static_cast<int8_t>(stricter.seed));
    };
    seeds_.erase(std::remove_if(seeds_.begin(), seeds_.end(), fails), seeds_.end());
    return seeds_;
}

void SeedScan::test_words(const FirstStageTest& test, uint32_t diagonal, int32_t column) {
    int64_t& tested = tested_until_[diagonal];
    const auto first = static_cast<int32_t>(
        std::max<int64_t>({0, column - kWordSpan - kWindowFlank + 1, tested - earlier_columns_}));
    const int32_t end =
        std::min(column + kDiagonalStep + kWindowFlank, test.profile.length - kWordSpan + 1);
    tested = earlier_columns_ + end;
    size_t at = (diagonal + first) % period_;
    for (int32_t k = first; k < end; ++k, ++at)
        if (word_units(test.profile.column(k), &classes_[at]) >= test.word && word_places_[at] &&
            window_passes(word_places_[at], k, static_cast<int8_t>(test.seed)))
            seeds_.push_back({word_places_[at], static_cast<uint16_t>(k), 0});
}

bool SeedScan::window_passes(uint32_t place, int32_t column, int8_t lowest) const {
    uint32_t places[1 + kPlacesAhead];
    std::fill(std::begin(places), std::end(places), place);
    constexpr uint16_t kOnlyColumn = 0;
    PassedWindows passed[2];
    return kernels_.test_windows({padded_scores() + column * kClasses, &lowest, &kOnlyColumn, 1},
                                 index_.classes.data(), places, 1, passed);
}

}  // namespace possum
