// Runs chains of chosen blocks on the sequences, in tiles or one at a time, whichever is faster.
#include "prefilter/chain_stage.hpp"

#include <algorithm>
#include <cmath>

#include "prefilter/reference.hpp"

namespace possum {
namespace {

// Past this length a protein can reach a cutoff with many weak domains, of which the chain sees
// only the best. Such proteins are few, so their threshold falls with their length.
constexpr double kLongProtein = 1500;

// A residue of a sequence that is scored alone takes as long as this many residues in a tile.
constexpr int64_t kLoneCost = 2;

// Returns the number from which on the sequences in [first, end) are faster to score one at a time
// than side by side in `lanes` lanes, or `end` if none is. Sequences are sorted shortest first.
int64_t first_lone(const Database& database, int64_t first, int64_t end, int64_t lanes) {
    int64_t chosen = end, lowest = INT64_MAX, lone_residues = 0;
    for (int64_t cut = end; cut >= first; --cut) {
        const int64_t rows = cut > first ? database.sequence(cut - 1).length : 0;
        if (const int64_t cost = rows * lanes + lone_residues * kLoneCost; cost < lowest) {
            lowest = cost;
            chosen = cut;
        }
        lone_residues += rows + lanes;
    }
    return chosen;
}

}  // namespace

void ChainTargets::note_sequences(int64_t first, int64_t end) {
    first_ = first;
    count_ = static_cast<int>(end - first);
    rows_ = 0;
    any_traits_ = 0;
    shared_traits_ = 0xff;
    for (int s = 0; s < count_; ++s) {
        const int length = database_.sequence(first + s).length;
        rows_ = std::max(rows_, length);
        length_bits_[s] =
            std::log2(std::max(1, length)) - 2 * std::log2(std::max(1.0, length / kLongProtein));
        any_traits_ |= database_.traits[first + s];
        shared_traits_ &= database_.traits[first + s];
    }
    lowest_length_bits_ = *std::min_element(length_bits_, length_bits_ + count_);
}

void ChainTargets::take_lanes(int64_t first, int64_t end) {
    note_sequences(first, end);
    const int lanes = kernels_.scoring.byte_lanes;
    const Tile tile = database_.tile(first / kTileLanes);
    is_lone_ = false;
    first_lane_ = static_cast<int>(first % lanes);
    rows_ = std::min(rows_, tile.rows);
    classes_ = copy_lanes(database_, first, lanes, rows_, layout_);
}

void ChainTargets::take_lone(int64_t number) {
    note_sequences(number, number + 1);
    const Sequence sequence = database_.sequence(number);
    const size_t rows = sequence.length / kTileLanes + 4;
    auto* classes = reinterpret_cast<uint8_t*>(layout_.rows(rows));
    std::fill_n(classes, rows * kTileLanes, kNoClass);
    classes_ = classes += kTileMargin;
    for (int32_t i = 0; i < sequence.length; ++i)
        classes[i] = kClassOfCode[sequence.residues[i] % kCodes];
    is_lone_ = true;
}

const uint8_t* ChainTargets::scores(const Chain& chain) {
    const Block *first = chain.blocks, *end = first + chain.block_count;
    const size_t diagonals = size_t{kBlockOverhang} + rows_ + end[-1].start - first->start;
    if (!is_lone_) {
        kernels_.chain(chain, classes_, rows_, diagonals_.rows(diagonals), scores_);
        return scores_ + first_lane_;
    }
    // The kernel for one sequence needs an `extend` of 1, which is all that the planner ever chose.
    const bool is_usual =
        std::all_of(first, end, [](const Block& block) { return block.extend == 1; });
    scores_[0] = static_cast<uint8_t>(
        is_usual ? kernels_.lone_chain(chain, classes_, rows_,
                                       diagonals_.rows(diagonals / kTileLanes + 3))
                 : reference::chain(chain, {classes_, classes_ + rows_}));
    return scores_;
}

void ChainTargets::add_passing(const ChainTest& test, std::vector<int64_t>& passed) {
    if (shared_traits_ & test.skipping) {
        for (int s = 0; s < count_; ++s) passed.push_back(first_ + s);
        return;
    }
    const auto lowest_score = [&](double length_bits) {
        return std::min(255.0, kUnitsPerBit * (test.threshold + length_bits));
    };
    const uint8_t* best = scores(test.chain);
    const int lowest = static_cast<int>(std::max(0.0, lowest_score(lowest_length_bits_)));
    for (int s = 0; s < count_; ++s)
        if ((best[s] >= lowest && best[s] >= lowest_score(length_bits_[s])) ||
            ((any_traits_ & test.skipping) && (database_.traits[first_ + s] & test.skipping)))
            passed.push_back(first_ + s);
}

std::vector<std::vector<int64_t>> past_block_chains(const Kernels& kernels,
                                                    const std::vector<ChainTest>& tests,
                                                    const Database& database,
                                                    const std::vector<int64_t>& sequences) {
    std::vector<std::vector<int64_t>> passed(tests.size());
    ChainTargets targets(kernels, database);
    const auto run_tests = [&] {
        for (size_t t = 0; t < tests.size(); ++t) targets.add_passing(tests[t], passed[t]);
    };
    const int64_t lanes = kernels.scoring.byte_lanes;
    for (size_t s = 0; s < sequences.size();) {
        int64_t first = sequences[s++], stop = first + 1;
        for (; s < sequences.size() && sequences[s] == stop && stop % lanes; ++s) ++stop;
        const int64_t lone = first_lone(database, first, stop, lanes);
        if (first < lone) {
            targets.take_lanes(first, lone);
            run_tests();
        }
        for (first = lone; first < stop; ++first) {
            targets.take_lone(first);
            run_tests();
        }
    }
    return passed;
}

std::vector<uint8_t> chain_scores(const Kernels& kernels, const Chain& chain,
                                  const Database& database, bool are_lone) {
    std::vector<uint8_t> all;
    ChainTargets targets(kernels, database);
    const int64_t step = are_lone ? 1 : kernels.scoring.byte_lanes;
    for (int64_t first = 0; first < database.count; first += step) {
        const int64_t end = std::min(first + step, database.count);
        if (are_lone)
            targets.take_lone(first);
        else
            targets.take_lanes(first, end);
        const uint8_t* scores = targets.scores(chain);
        all.insert(all.end(), scores, scores + (end - first));
    }
    return all;
}

}  // namespace possum
