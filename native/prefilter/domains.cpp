// Extends ungapped segments to alignments with gaps, in both directions from their middles.
#include "prefilter/domains.hpp"

#include <tuple>

namespace possum {
namespace {

constexpr int kGapOpen = 4 * kUnitsPerBit, kGapExtend = 2, kDrop = 18 * kUnitsPerBit;
constexpr int kNever = -(1 << 20);

// Holds the score of an extension's best alignment, and the number of residues that it covers.
struct Extension {
    int units, residues;
};

// Returns the best alignment with gaps that starts at `residue` and `column`, and runs forward
// (`step` 1) or backward (-1). Cells that fall more than kDrop under the best score are dropped.
Extension extend(ClassProfile profile, Sequence sequence, int residue, int column, int step) {
    const int rows = step > 0 ? sequence.length - residue : residue + 1;
    const int columns = step > 0 ? profile.length - column : column + 1;
    struct Cell {
        int best, inserted;
    };
    // Entry k is for alignments of k columns. Only the entries in [low, high) are still extended.
    thread_local std::vector<Cell> row;
    row.resize(columns + size_t{1});
    row[0] = {0, kNever};
    int low = 0, high = 1;
    Extension best{0, 0};
    for (int i = 0; i < rows && low < high; ++i) {
        const uint8_t found = kClassOfCode[sequence.residues[residue + i * step] % kCodes];
        const int floor = best.units - kDrop;
        int diagonal = kNever, deleted = kNever, k = low, highest = kNever;
        for (; k <= columns && (k <= high || deleted >= floor); ++k) {
            const Cell above = k < high ? row[k] : Cell{kNever, kNever};
            const int score =
                k == 0 || found == kNoClass ? 0 : profile.column(column + (k - 1) * step)[found];
            const int match = diagonal + score;
            const int inserted = std::max(above.best - kGapOpen, above.inserted) - kGapExtend;
            const int open = std::max(match, inserted);
            row[k] = {std::max(open, deleted), inserted};
            deleted = std::max(open - kGapOpen, deleted) - kGapExtend;
            diagonal = above.best;
            highest = std::max(highest, match);
        }
        if (highest > best.units) best = {highest, i + 1};
        for (high = k; high > low && row[high - 1].best < floor;) --high;
        while (low < high && row[low].best < floor) ++low;
    }
    return best;
}

}  // namespace

std::vector<AlignedStretch> align_segments(ClassProfile profile, Sequence sequence,
                                           std::vector<UngappedSegment> segments) {
    std::sort(segments.begin(), segments.end(), [](UngappedSegment a, UngappedSegment b) {
        return std::tie(b.score, a.from, a.column) < std::tie(a.score, b.from, b.column);
    });
    std::vector<AlignedStretch> aligned;
    for (const UngappedSegment segment : segments) {
        const int residue = segment.from + segment.length / 2;
        const int column = segment.column + segment.length / 2;
        const auto holds = [=](AlignedStretch s) { return s.first <= residue && residue < s.end; };
        if (std::any_of(aligned.begin(), aligned.end(), holds)) continue;
        const Extension after = extend(profile, sequence, residue, column, 1);
        const Extension before = extend(profile, sequence, residue - 1, column - 1, -1);
        aligned.push_back(
            {residue - before.residues, residue + after.residues, before.units + after.units});
    }
    return aligned;
}

}  // namespace possum
