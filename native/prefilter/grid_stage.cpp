#include "prefilter/grid_stage.hpp"

#include <cstring>
#include <numeric>
#include <optional>
#include <utility>

#include "core/scratch.hpp"
#include "core/transpose.hpp"

namespace possum {
namespace {

// Positions that share one making of the table. Their state stays in the second cache.
constexpr int32_t kStrip = 10000;
// Residues for which a kernel is chosen at once. The longest proteins fill their lanes worst.
constexpr int64_t kSlice = 150000;

// Returns the time of a cell with families in the lanes, as a share of that with sequences. The
// table for the widest vectors does not fit the nearest cache.
double cost_of_family_lanes(const Kernels& kernels) {
    return kernels.scoring.byte_lanes < kTileLanes ? 0.55 : 0.9;
}

int groups_of(int length) {
    return std::max(2, (length + kBlockOverhang + kGridGroup - 1) / kGridGroup);
}
int windows_in(int groups) { return (groups + kWindowGroups - 1) / kWindowGroups; }

// Holds what the kernels found in `count` windows, as [window][lane].
struct Windows {
    int8_t* best;
    int count;
    ptrdiff_t lanes;

    static Windows cleared(Scratch& scratch, int count, ptrdiff_t lanes) {
        int8_t* best = scratch.rows(count);
        std::memset(best, -128, count * lanes);
        return {best, count, lanes};
    }

    // Sets each lane's bound to a score that the lane cannot pass. Few need more than that.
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

// A lane's thresholds are the sum of its own share, and of the one that all lanes have.
struct Thresholds {
    int16_t floors[kTileLanes] = {}, lowests[kTileLanes] = {}, shared_floor = 0, shared_lowest = 0;
    uint8_t is_used[kTileLanes] = {};

    void set(ptrdiff_t lane, int floor, int lowest) {
        floors[lane] = static_cast<int16_t>(floor);
        lowests[lane] = static_cast<int16_t>(lowest);
        is_used[lane] = 1;
    }
    void share(int floor, int lowest) {
        shared_floor = static_cast<int16_t>(floor);
        shared_lowest = static_cast<int16_t>(lowest);
    }
    int16_t floor(ptrdiff_t lane) const { return floors[lane] + shared_floor; }
    int16_t lowest(ptrdiff_t lane) const {
        return std::min<int16_t>(255, lowests[lane] + shared_lowest);
    }
};

struct Work {
    const Kernels& kernels;
    const std::vector<GridTest>& tests;
    const Database& database;
    const std::vector<GridTarget>& targets;
    const GridVisit& visit;

    Sequence sequence(size_t target) const { return database.sequence(targets[target].sequence); }

    // `pair_in(lane)` gives the test and the target of a lane that is in use.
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

// Holds the sequences end to end, and runs batches of families over them.
class FamilyLanes {
  public:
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

    // The first family is the longest.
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
    int windows_of(size_t sequence) const {
        return windows_in((starts_[sequence + 1] - starts_[sequence]) / kGridGroup);
    }
    size_t place_of(size_t sequence) const { return starts_[sequence] + sequence * kGridGroup; }

    int8_t* rows(Scratch& scratch, size_t count) const {
        return scratch.rows(count * lanes_ / kTileLanes + 1);
    }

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
                // A block past a family's last ends its chains, or they would drift to other
                // windows.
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

// Calls `visit(first, end, rows)` for each run of the targets that share a vector of a tile.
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

// Returns the share of the lanes that the sequences would fill.
double filled_share(const Work& work) {
    double residues = 0, room = 1;
    for (size_t s = 0; s < work.targets.size(); ++s) residues += work.sequence(s).length;
    each_vector(work, [&](size_t, size_t, int rows) { room += rows; });
    return residues / room / work.kernels.scoring.byte_lanes;
}

// `order` has the tests, the longest first.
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
