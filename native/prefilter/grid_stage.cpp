// Runs the two kernels of the grid chain, and adds their windows up to a score for each pair.
#include "prefilter/grid_stage.hpp"

#include <cstring>
#include <numeric>
#include <optional>
#include <utility>

#include "core/scratch.hpp"
#include "core/transpose.hpp"

namespace possum {
namespace {

// The sequence positions of one kernel call, for which the table of column pairs is made once.
// Their state fits the L2 cache.
constexpr int32_t kStrip = 10000;
// The residues for which a kernel is chosen at once. The choice can differ along the database,
// because the longest proteins fill their lanes worst.
constexpr int64_t kSlice = 150000;

// Returns the time that a cell takes with families in the lanes, relative to its time with
// sequences in the lanes. The widest vectors gain least, because their table does not fit the L1
// cache.
double cost_of_family_lanes(const Kernels& kernels) {
    return kernels.scoring.byte_lanes < kTileLanes ? 0.55 : 0.9;
}

// Returns the number of groups of kGridGroup positions that a sequence is padded to, at least two.
int groups_of(int length) {
    return std::max(2, (length + kBlockOverhang + kGridGroup - 1) / kGridGroup);
}
// Returns the number of windows that the kernels fill for this many groups.
int windows_in(int groups) { return (groups + kWindowGroups - 1) / kWindowGroups; }

// Holds the best chain score in each of `count` windows, less 128, as [window][lane].
struct Windows {
    int8_t* best;
    int count;
    ptrdiff_t lanes;

    // Returns windows in `scratch` whose scores are all zero.
    static Windows cleared(Scratch& scratch, int count, ptrdiff_t lanes) {
        int8_t* best = scratch.rows(count);
        std::memset(best, -128, count * lanes);
        return {best, count, lanes};
    }

    // Sets each lane's entry of `bounds` to an upper bound on its score: its floor plus what all
    // its windows have over the floor, up to 255. Few lanes then need their exact score.
    void find_bounds(const uint8_t* __restrict floors, uint8_t* __restrict bounds) const {
        std::copy_n(floors, lanes, bounds);
        for (const int8_t* row = best; row != best + count * lanes; row += lanes)
            for (ptrdiff_t lane = 0; lane < lanes; ++lane) {
                const auto units = static_cast<uint8_t>(row[lane] + 128);
                const auto excess =
                    static_cast<uint8_t>(std::max(units, floors[lane]) - floors[lane]);
                bounds[lane] += std::min(excess, static_cast<uint8_t>(~bounds[lane]));
            }
    }

    // Returns the score of a lane whose sequence has `length` residues, as GridTest defines it.
    // Windows past the sequence's last one count as part of that one.
    int score(ptrdiff_t lane, int length, int floor) const {
        const int last = std::min(window_count(length), count) - 1;
        int highest = 0, sum = 0, sum_before = 0;
        for (int w = 0; w <= last; ++w) {
            int units = best[w * lanes + lane] + 128;
            for (int rest = w + 1; w == last && rest < count; ++rest)
                units = std::max(units, best[rest * lanes + lane] + 128);
            highest = std::max(highest, units);
            sum_before = std::exchange(sum, std::max(sum, sum_before + units - floor));
        }
        return sum ? std::min(255, floor + sum) : highest;
    }
};

// Holds each lane's floor and lowest passing score. Each is the sum of the lane's own part and a
// part that all lanes share; one part comes from the family, and the other from the sequence.
struct Thresholds {
    int16_t floors[kTileLanes] = {}, lowests[kTileLanes] = {}, shared_floor = 0, shared_lowest = 0;
    uint8_t is_used[kTileLanes] = {};

    // Sets a lane's own part, and marks the lane as used.
    void set(ptrdiff_t lane, int floor, int lowest) {
        floors[lane] = static_cast<int16_t>(floor);
        lowests[lane] = static_cast<int16_t>(lowest);
        is_used[lane] = 1;
    }
    // Sets the part that all lanes share.
    void share(int floor, int lowest) {
        shared_floor = static_cast<int16_t>(floor);
        shared_lowest = static_cast<int16_t>(lowest);
    }
    // Returns a lane's whole floor.
    int16_t floor(ptrdiff_t lane) const { return floors[lane] + shared_floor; }
    // Returns a lane's lowest passing score, capped so that a saturated score always passes.
    int16_t lowest(ptrdiff_t lane) const {
        return std::min<int16_t>(255, lowests[lane] + shared_lowest);
    }
};

// Holds the arguments of score_grids for one slice of the targets.
struct Work {
    const Kernels& kernels;
    const std::vector<GridTest>& tests;
    const Database& database;
    const std::vector<GridTarget>& targets;
    const GridVisit& visit;

    // Returns the sequence of the target with this index.
    Sequence sequence(size_t target) const { return database.sequence(targets[target].sequence); }

    // Calls `visit` for each used lane whose score passes. `pair_in(lane)` must return the indexes
    // of the lane's test and target.
    template <class PairIn>
    void report(const Windows& windows, const Thresholds& thresholds, PairIn pair_in) const {
        uint8_t floors[kTileLanes], bounds[kTileLanes], is_near[kTileLanes];
        const ptrdiff_t lanes = windows.lanes;
        for (ptrdiff_t lane = 0; lane < lanes; ++lane)
            floors[lane] =
                static_cast<uint8_t>(std::clamp<int16_t>(thresholds.floor(lane), 0, 255));
        windows.find_bounds(floors, bounds);
        for (ptrdiff_t lane = 0; lane < lanes; ++lane)
            is_near[lane] = thresholds.is_used[lane] & (bounds[lane] >= thresholds.lowest(lane));
        for (ptrdiff_t first = 0; first < lanes; first += 8) {
            uint64_t eight;
            std::memcpy(&eight, is_near + first, sizeof eight);
            for (; eight; eight &= eight - 1) {
                const ptrdiff_t lane = first + __builtin_ctzll(eight) / 8;
                const auto [test, target] = pair_in(lane);
                const int units = windows.score(lane, sequence(target).length, floors[lane]);
                if (units >= thresholds.lowest(lane)) visit(test, target, units);
            }
        }
    }
};

// Holds the sequences end to end, and runs batches of families over them, one family in each lane.
class FamilyLanes {
  public:
    // Encodes each position of the targets as the place of its class and the next in the table.
    explicit FamilyLanes(const Work& work) : work_(work), lanes_(work.kernels.scoring.byte_lanes) {
        for (size_t s = 0; s < work.targets.size(); ++s)
            starts_.push_back(starts_.back() + groups_of(work.sequence(s).length) * kGridGroup);
        const int step = static_cast<int>(4 * lanes_ / kGridPairUnit);
        const int padding = (kGridClasses * kGridClasses - 1) * step;
        pairs_.assign(place_of(work.targets.size()) + kGridWidth, static_cast<uint16_t>(padding));
        for (size_t s = 0; s < work.targets.size(); ++s) {
            const Sequence sequence = work.sequence(s);
            uint16_t* pair = pairs_.data() + place_of(s) + kBlockOverhang - 1;
            int before = kClasses;
            for (int32_t i = 0; i < sequence.length; ++i) {
                const int next =
                    std::min<int>(kClassOfCode[sequence.residues[i] % kCodes], kClasses);
                *pair++ = static_cast<uint16_t>((before * kGridClasses + next) * step);
                before = next;
            }
            *pair = static_cast<uint16_t>((before * kGridClasses + kClasses) * step);
        }
    }

    // Scores all targets by `count` tests, at most one for each lane, and reports the pairs that
    // pass. `families` has the tests' indexes, and the first must be that of the longest model.
    void run(const size_t* families, size_t count) {
        const GridFamilies batch = interleaved(families, count);
        int8_t* table = rows(table_, 4 * kGridClasses * kGridClasses);
        Thresholds thresholds;
        for (size_t f = 0; f < count; ++f)
            thresholds.set(f, work_.tests[families[f]].floor, work_.tests[families[f]].lowest);
        for (size_t first = 0, end = 0; first < work_.targets.size(); first = end) {
            while (end < work_.targets.size() && starts_[end] - starts_[first] < kStrip) ++end;
            int8_t* state = rows(state_, batch.blocks * kGridWidth + starts_[end] - starts_[first]);
            int count_in_strip = 0;
            for (size_t s = first; s < end; ++s) count_in_strip += windows_of(s);
            Windows windows = Windows::cleared(windows_, count_in_strip, lanes_);
            work_.kernels.grid.of_families(
                batch, {&pairs_[place_of(first)], &starts_[first], static_cast<int>(end - first)},
                table, state, windows.best);
            for (size_t s = first; s < end; ++s, windows.best += windows.count * lanes_) {
                windows.count = windows_of(s);
                thresholds.share(work_.targets[s].units, work_.targets[s].units);
                work_.report(windows, thresholds,
                             [&](ptrdiff_t f) { return std::pair(families[f], s); });
            }
        }
    }

  private:
    // Returns the number of windows that the kernel fills for a target.
    int windows_of(size_t sequence) const {
        return windows_in((starts_[sequence + 1] - starts_[sequence]) / kGridGroup);
    }
    // Returns where a target starts in `pairs_`, which has a group of padding after each target.
    size_t place_of(size_t sequence) const { return starts_[sequence] + sequence * kGridGroup; }

    // Returns room in `scratch` for `count` vectors.
    int8_t* rows(Scratch& scratch, size_t count) const {
        return scratch.rows(count * lanes_ / kTileLanes + 1);
    }

    // Returns the tests' class scores and gap costs with one family in each lane. Unused lanes
    // repeat the last family's class scores.
    GridFamilies interleaved(const size_t* families, size_t count) {
        const ptrdiff_t blocks = work_.tests[*families].grid.blocks(), lanes = lanes_;
        const ptrdiff_t column_size = kGridClasses * lanes;
        int8_t* columns = rows(columns_, (kGridWidth * kGridClasses + 1) * blocks);
        int8_t* opens = columns + blocks * kGridWidth * column_size;
        std::memset(opens, 0, blocks * lanes);
        for (ptrdiff_t k = 0; k < blocks * kGridWidth; ++k) {
            int8_t by_family[kTileLanes][kClasses], unclassed[kTileLanes];
            for (ptrdiff_t f = 0; f < lanes; ++f) {
                const Grid& grid = work_.tests[families[std::min<size_t>(f, count - 1)]].grid;
                // Blocks past a family's last one score so low that they end its chains, which
                // would otherwise drift into other windows.
                unclassed[f] = k < grid.blocks() * kGridWidth ? 0 : -256 / kGridWidth;
                if (k < grid.length)
                    std::memcpy(by_family[f], grid.class_scores + k * kClasses, kClasses);
                else
                    std::memset(by_family[f], unclassed[f], kClasses);
            }
            int8_t* column = columns + k * column_size;
            for (ptrdiff_t f = 0; f < lanes; f += kClasses)
                transpose_sixteen(by_family[f], kClasses, column + f, lanes);
            std::memcpy(column + kClasses * lanes, unclassed, lanes);
        }
        for (size_t f = 0; f < count; ++f) {
            const Grid& grid = work_.tests[families[f]].grid;
            for (ptrdiff_t b = 0; b < grid.blocks(); ++b) opens[b * lanes + f] = grid.opens[b];
        }
        return {columns, opens, static_cast<int>(blocks)};
    }

    const Work& work_;
    const size_t lanes_;
    std::vector<uint16_t> pairs_;
    std::vector<int32_t> starts_{0};
    Scratch columns_, table_, state_, windows_;
};

// Calls `visit(first, end, rows)` for each run of targets that share one vector of a tile. `rows`
// is the length of the run's longest sequence.
template <class Visit>
void each_vector(const Work& work, Visit visit) {
    const int64_t lanes = work.kernels.scoring.byte_lanes;
    const std::vector<GridTarget>& targets = work.targets;
    for (size_t first = 0, end = 0; first < targets.size(); first = end) {
        const int64_t number = targets[first].sequence;
        int rows = 0;
        for (; end < targets.size() && targets[end].sequence / lanes == number / lanes; ++end)
            rows = std::max(rows, work.sequence(end).length);
        visit(first, end, std::min(rows, work.database.tile(number / kTileLanes).rows));
    }
}

// Scores all targets by the tests with these indexes, with one sequence in each lane, and reports
// the pairs that pass.
void run_sequence_lanes(const Work& work, const std::vector<size_t>& families) {
    const int lanes = work.kernels.scoring.byte_lanes;
    Scratch layout, state, best;
    each_vector(work, [&](size_t first, size_t end, int rows) {
        const uint8_t* classes =
            copy_lanes(work.database, work.targets[first].sequence, lanes, rows, layout);
        const int groups = groups_of(rows);
        Thresholds thresholds;
        size_t target_in[kTileLanes];
        for (size_t t = first; t < end; ++t) {
            const auto [sequence, units] = work.targets[t];
            thresholds.set(sequence % lanes, units, units);
            target_in[sequence % lanes] = t;
        }
        for (size_t family : families) {
            const Grid& grid = work.tests[family].grid;
            const Windows windows = Windows::cleared(best, windows_in(groups), lanes);
            work.kernels.grid.of_sequences(
                grid, classes, groups, state.rows(grid.length + kGridWidth + groups * kGridGroup),
                windows.best);
            thresholds.share(work.tests[family].floor, work.tests[family].lowest);
            work.report(windows, thresholds,
                        [&](ptrdiff_t lane) { return std::pair(family, target_in[lane]); });
        }
    });
}

// Returns the share of the cells that would hold a residue, with one sequence in each lane.
double filled_share(const Work& work) {
    double residues = 0, room = 1;
    for (size_t s = 0; s < work.targets.size(); ++s) residues += work.sequence(s).length;
    each_vector(work, [&](size_t, size_t, int rows) { room += rows; });
    return residues / room / work.kernels.scoring.byte_lanes;
}

// Runs all tests, in batches across the lanes where the families fill enough of them, and otherwise
// with the sequences across the lanes. `lanes` can force either kernel. `order` has the tests'
// indexes, the longest model first.
void run_faster_lanes(const Work& work, const std::vector<size_t>& order, GridLanes lanes) {
    const double least_filled = lanes == GridLanes::kFaster
                                    ? cost_of_family_lanes(work.kernels) * filled_share(work)
                                : lanes == GridLanes::kFamilies ? 0
                                                                : 2;
    const auto length = [&](size_t place) { return work.tests[order[place]].grid.length; };
    const size_t width = work.kernels.scoring.byte_lanes;
    std::optional<FamilyLanes> batches;
    std::vector<size_t> alone;
    for (size_t first = 0; first < order.size();) {
        const size_t count = std::min(width, order.size() - first);
        double columns = 0;
        for (size_t f = first; f < first + count; ++f) columns += length(f);
        if (columns < least_filled * static_cast<double>(width) * length(first)) {
            alone.push_back(order[first++]);
            continue;
        }
        if (!batches) batches.emplace(work);
        batches->run(&order[first], count);
        first += count;
    }
    if (!alone.empty()) run_sequence_lanes(work, alone);
}

}  // namespace

void score_grids(const Kernels& kernels, const std::vector<GridTest>& tests,
                 const Database& database, const std::vector<GridTarget>& targets,
                 const GridVisit& visit, GridLanes lanes) {
    std::vector<size_t> order(tests.size());
    std::iota(order.begin(), order.end(), size_t{0});
    std::stable_sort(order.begin(), order.end(), [&](size_t a, size_t b) {
        return tests[a].grid.length > tests[b].grid.length;
    });
    for (size_t first = 0, end = 0; first < targets.size() && !tests.empty(); first = end) {
        const auto tile_of = [&](size_t t) { return targets[t].sequence / kTileLanes; };
        for (int64_t residues = 0;
             end < targets.size() && (residues < kSlice || tile_of(end) == tile_of(end - 1)); ++end)
            residues += database.sequence(targets[end].sequence).length;
        const std::vector<GridTarget> slice(targets.begin() + first, targets.begin() + end);
        const GridVisit visit_in_slice = [&](size_t test, size_t t, int units) {
            visit(test, first + t, units);
        };
        run_faster_lanes({kernels, tests, database, slice, visit_in_slice}, order, lanes);
    }
}

std::vector<uint8_t> grid_scores(const Kernels& kernels, const std::vector<Grid>& grids, int floor,
                                 const Database& database, GridLanes lanes) {
    std::vector<GridTest> tests;
    for (const Grid& grid : grids) tests.push_back({grid, floor, 0});
    std::vector<GridTarget> targets;
    for (int64_t sequence = 0; sequence < database.count; ++sequence)
        targets.push_back({sequence, 0});
    std::vector<uint8_t> scores(tests.size() * targets.size());
    const auto keep = [&](size_t test, size_t target, int units) {
        scores[test * targets.size() + target] = static_cast<uint8_t>(units);
    };
    score_grids(kernels, tests, database, targets, keep, lanes);
    return scores;
}

}  // namespace possum
