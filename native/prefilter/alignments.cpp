// Runs a band from each seed that no alignment holds yet, and chains the alignments.
#include "prefilter/alignments.hpp"

#include <algorithm>
#include <cstdlib>
#include <tuple>

namespace possum {
namespace {

// An alignment this good is taken to hold the seeds near its path too. A weaker one may have missed
// the best path, because it has to run through its own seed.
constexpr int kSureUnits = 35 * kUnitsPerBit, kNearDiagonals = 4;
constexpr int kJoinCost = 7 * kUnitsPerBit;  // of continuing a domain in another alignment
// Among so many diagonals, chance often gains a little after a gap. A real match gains this much.
constexpr int kUnitsAfterGap = 8 * kUnitsPerBit;
// HMMER sums over all paths, which gives each further domain at least this much over its best one.
constexpr int kUnitsOfOtherPaths = 2 * kUnitsPerBit;
constexpr size_t kLookBack = 48;  // alignments, which keeps repeats from taking quadratic time

// Returns the cost in units of choosing among 1 + `count` cases: log2, rounded down to whole bits.
int units_to_choose(int64_t count) {
    return kUnitsPerBit * (63 - __builtin_clzll(static_cast<uint64_t>(count) + 1));
}

// Returns by how many diagonals a step's best lane lies beside the seed's.
int shift_at(BandStep step) { return __builtin_ctz(step.lanes) - kBandLanes / 2; }
// Returns that shift for the last step of a side.
int last_shift(const BandSide& side) {
    return side.count ? shift_at(side.steps[side.count - 1]) : 0;
}

}  // namespace

Aligner::Aligner(const SeedingKernels& kernels, ClassProfile profile, int explaining_units)
    : kernels_(kernels),
      profile_(profile),
      explaining_units_(explaining_units),
      steps_(gap_cost_count(profile.length)) {}

void Aligner::start(const uint8_t* classes, int32_t length) {
    classes_ = classes;
    length_ = length;
    alignments.clear();
    explained.clear();
}

bool Aligner::is_aligned(int32_t column, int32_t diagonal) const {
    const auto holds = [=](const BandAlignment& earlier) {
        if (column < earlier.first_column || column > earlier.end_column) return false;
        if (earlier.units < kSureUnits) return diagonal == earlier.seed_diagonal;
        const auto [lowest, highest] =
            std::minmax({earlier.residues.first - earlier.first_column, earlier.seed_diagonal,
                         earlier.residues.end - earlier.end_column});
        return diagonal >= lowest - kNearDiagonals && diagonal <= highest + kNearDiagonals;
    };
    return std::any_of(alignments.rbegin(),
                       alignments.rbegin() + std::min(alignments.size(), kLookBack), holds);
}

void Aligner::add_seed(int32_t seed_residue, int32_t seed_column) {
    const int32_t diagonal = seed_residue - seed_column;
    const int32_t step = (seed_column + (kWordSpan + kBandStep) / 2) / kBandStep;
    const int32_t column = step * kBandStep, residue = column + diagonal;
    if (is_aligned(column, diagonal)) return;

    constexpr int kReach =
        kBandLanes / 2;  // past the protein's ends, where some lane is still in it
    const int columns_after = std::min(profile_.length - column, length_ + kReach - residue);
    BandSide before{steps_.data(), std::min(column, residue + kReach) / kBandStep, 0};
    BandSide after{steps_.data() + step, (columns_after + kBandStep - 1) / kBandStep, 0};
    kernels_.extend_band(
        {profile_.column(column), profile_.gap_costs + step, classes_ + residue - kReach}, before,
        after);

    const int32_t first = column - before.count * kBandStep, end = column + after.count * kBandStep;
    const int units = before.units + after.units;
    alignments.push_back(
        {{first + diagonal + last_shift(before), end + diagonal + last_shift(after)},
         first,
         end,
         diagonal,
         units});
    if (units < explaining_units_) return;
    explain(before, residue, -1);
    explain(after, residue, 1);
}

// Only a step that sets a new best score counts. An alignment loses score where it crosses an
// insertion, in which another domain may be nested.
void Aligner::explain(const BandSide& side, int32_t residue, int direction) {
    int best = 0, shift = 0;
    for (int s = 0; s < side.count; ++s) {
        if (side.steps[s].units <= best) continue;
        if (shift_at(side.steps[s]) != shift && side.units - best < kUnitsAfterGap) return;
        best = side.steps[s].units;
        shift = shift_at(side.steps[s]);
        const int32_t at = residue + (direction > 0 ? s : -s - 1) * kBandStep + shift;
        const Residues matched{std::clamp(at, 0, length_), std::clamp(at + kBandStep, 0, length_)};
        Residues* last = explained.empty() ? nullptr : &explained.back();
        if (last &&
            std::max(matched.first - last->end, last->first - matched.end) < kShortestUnexplained)
            *last = {std::min(last->first, matched.first), std::max(last->end, matched.end)};
        else
            explained.push_back(matched);
    }
}

// An alignment either continues a domain, at the cost of a gap, or starts another, at the cost of
// choosing its place. It loses the share of its score that overlaps the alignment before it.
int Aligner::best_chain() {
    if (alignments.size() == 1) return alignments[0].units;
    const auto key = [](const BandAlignment& a) {
        return std::tie(a.residues.first, a.first_column, a.residues.end, a.end_column, a.units);
    };
    std::sort(alignments.begin(), alignments.end(),
              [&](const BandAlignment& a, const BandAlignment& b) { return key(a) < key(b); });
    const int new_domain = units_to_choose(int64_t{profile_.length} * length_) - kUnitsOfOtherPaths;
    chains_.resize(alignments.size());
    for (size_t j = 0; j < alignments.size(); ++j) {
        const BandAlignment& next = alignments[j];
        const int length = std::max(1, next.residues.end - next.residues.first);
        const auto shared = [&](int gap) {
            return gap >= 0 ? 0
                            : static_cast<int>((int64_t{next.units} * -gap + length - 1) / length);
        };
        int best = 0;
        for (size_t i = j - std::min(j, kLookBack); i < j; ++i) {
            const int residues = next.residues.first - alignments[i].residues.end;
            const int columns = next.first_column - alignments[i].end_column;
            const int gap = std::min(residues, columns);
            if (residues > -length)
                best = std::max(best, chains_[i] - new_domain - shared(residues));
            if (gap <= -length) continue;
            const int cost = kJoinCost + units_to_choose(std::abs(residues - columns)) +
                             units_to_choose(std::max(0, gap));
            best = std::max(best, chains_[i] - cost - shared(gap));
        }
        chains_[j] = best + next.units;
    }
    return *std::max_element(chains_.begin(), chains_.end());
}

}  // namespace possum
