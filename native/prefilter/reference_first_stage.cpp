// Computes the first stage's seeds and bands with plain loops, and compares the kernels with them.
#include <algorithm>
#include <tuple>

#include "database/traits.hpp"
#include "prefilter/reference.hpp"
#include "prefilter/seed_scan.hpp"

namespace possum::reference {
namespace {

// Clamps a score to the range of a byte.
int in_byte(int units) { return std::clamp(units, -128, 127); }

// Holds a family and a protein, and scores their cells.
struct Cells {
    ClassProfile profile;
    Sequence sequence;
    bool is_masked;

    // Returns the class of a residue, which may lie outside the protein.
    int class_at(int residue) const {
        const bool is_inside = residue >= 0 && residue < sequence.length;
        return is_inside ? kClassOfCode[sequence.residues[residue] % kCodes] : kNoClass;
    }
    // Returns the sum over `count` cells of a diagonal. Cells without a class or a column add zero.
    int sum(int residue, int column, int count) const {
        int units = 0;
        for (int i = residue, k = column; k < column + count; ++i, ++k)
            if (k >= 0 && k < profile.length && class_at(i) != kNoClass)
                units += profile.column(k)[class_at(i)];
        return units;
    }

    // Returns whether the word that starts at a cell reaches `lowest`.
    bool has_word(int residue, int column, int lowest) const {
        int units = 0, unclassed = 0;
        for (int offset : kWordOffsets) {
            const int8_t* scores = profile.column(column + offset);
            const int found = class_at(residue + offset);
            units +=
                found == kNoClass ? *std::max_element(scores, scores + kClasses) : scores[found];
            unclassed += found == kNoClass;
        }
        return units >= lowest && unclassed <= (is_masked ? 1 : 0);
    }

    // Returns the score of the window around the word that starts at a cell.
    int window(int residue, int column) const {
        int units = in_byte(sum(residue, column, kWordSpan));
        for (bool is_before : {true, false}) {
            int flank = 0, reach = kWindowFlank;
            for (int step = kFlankSteps - 1; step >= 0; reach -= kFlankStepWidths[step--]) {
                const int width = kFlankStepWidths[step];
                const int offset = is_before ? -reach : kWordSpan + reach - width;
                const int own = in_byte(sum(residue + offset, column + offset, width));
                flank = std::max(0, in_byte(flank + own));
            }
            units = in_byte(units + flank);
        }
        return units;
    }

    // Returns the steps up to the best score of one side of a band, which takes at most `most`.
    std::vector<BandStep> band(int residue, int column, int direction, int most) const {
        std::vector<int> lanes(kBandLanes, -1000);
        lanes[kBandLanes / 2] = 0;
        std::vector<BandStep> steps;
        int units = 0, best = 0, best_count = 0;
        for (int s = 0; s < most && units >= best - kBandDrop; ++s) {
            const int after_gap = units - profile.gap_costs[column / kBandStep + direction * s];
            const int offset = (direction > 0 ? s : -s - 1) * kBandStep;
            for (int lane = 0; lane < kBandLanes; ++lane) {
                const int gained =
                    sum(residue + offset + lane - kBandLanes / 2, column + offset, kBandStep);
                lanes[lane] = std::max(units - 128, std::max(lanes[lane], after_gap) + gained);
            }
            units = *std::max_element(lanes.begin(), lanes.end());
            uint32_t best_lanes = 0;
            for (int lane = 0; lane < kBandLanes; ++lane)
                best_lanes |= uint32_t{lanes[lane] == units} << lane;
            steps.push_back({units, best_lanes});
            if (units > best) std::tie(best, best_count) = std::pair(units, s + 1);
        }
        steps.resize(best_count);
        return steps;
    }
};

// Returns whether the kernel's band from a cell equals the plain one. `scores` and `classes` are
// the padded copies of the family and the protein.
bool has_equal_band(const Kernels& kernels, const Cells& cells, const int8_t* scores,
                    const uint8_t* classes, int residue, int column) {
    residue -= column % kBandStep;
    column -= column % kBandStep;
    const int columns_after =
        std::min(cells.profile.length - column, cells.sequence.length - residue);
    const int most[2] = {std::min(column, residue + kBandStep) / kBandStep,
                         columns_after / kBandStep};
    std::vector<BandStep> room(most[0] + most[1]);
    BandSide sides[2] = {{room.data(), most[0], 0}, {room.data() + most[0], most[1], 0}};
    kernels.seeding.extend_band(
        {scores + column * kClasses, cells.profile.gap_costs + column / kBandStep,
         classes + residue - kBandLanes / 2},
        sides[0], sides[1]);
    const auto is_same = [](BandStep a, BandStep b) {
        return a.units == b.units && a.lanes == b.lanes;
    };
    bool is_equal = true;
    for (int s = 0; s < 2; ++s) {
        const std::vector<BandStep> expected = cells.band(residue, column, s ? 1 : -1, most[s]);
        is_equal &= std::equal(expected.begin(), expected.end(), sides[s].steps,
                               sides[s].steps + sides[s].count, is_same) &&
                    sides[s].units == (expected.empty() ? 0 : expected.back().units);
    }
    return is_equal;
}

}  // namespace

Comparison compare_first_stage(const Kernels& kernels, const std::vector<FirstStageTest>& tests,
                               const Database& database) {
    const WordIndex index(database, 0, database.count);
    const FamilyBatch batch(tests.data(), tests.size());
    std::vector<std::tuple<size_t, uint32_t, int>> expected;
    bool is_equal = true;
    for (size_t f = 0; f < tests.size(); ++f) {
        const int start = batch.starts[f];
        for (int64_t s = 0; s < database.count; ++s) {
            const Cells cells{tests[f].profile, database.sequence(s),
                              (database.traits[s] & kMasked) != 0};
            for (int i = 0; i + kWordSpan <= cells.sequence.length; ++i)
                for (int k = 0; k + kWordSpan <= cells.profile.length; ++k) {
                    if (!cells.has_word(i, k, tests[f].word) || cells.window(i, k) < tests[f].seed)
                        continue;
                    expected.emplace_back(f, index.starts[s] + i, start + k);
                    is_equal &= has_equal_band(kernels, cells, batch.scores + start * kClasses,
                                               &index.classes[index.starts[s]], i, k);
                }
        }
    }
    decltype(expected) by_word, by_scan;
    const std::vector<Seed> seeds = *find_seeds(kernels, batch, index, SIZE_MAX);
    for (Seed seed : seeds) by_word.emplace_back(seed.family, seed.place, seed.column);
    // Several of the words that a masked letter stands for may give the same seed.
    by_word.erase(std::unique(by_word.begin(), by_word.end()), by_word.end());
    SeedScan scan(kernels, index);
    for (size_t f = 0; f < tests.size(); ++f)
        for (Seed seed : scan.seeds_of(tests[f]))
            by_scan.emplace_back(f, seed.place, batch.starts[f] + seed.column);
    is_equal &= by_word == expected && by_scan == expected;
    return {is_equal, expected.size()};
}

}  // namespace possum::reference
