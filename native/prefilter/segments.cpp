// Sorts seeds by place, extends them without gaps, and chains each sequence's segments.
#include "prefilter/segments.hpp"

#include <cmath>
#include <numeric>
#include <stdexcept>
#include <tuple>

#include "database/traits.hpp"

namespace possum {
namespace {

constexpr int kDrop = 8 * kUnitsPerBit;  // an extension ends this far under its best
constexpr int kGapOpen = 3 * kUnitsPerBit;
constexpr int kLowestAnchor = 17 * kUnitsPerBit;
constexpr float kOverChance = 5;
constexpr int kWidestDigit = 12;
constexpr size_t kLookBack = 48;  // segments, which keeps repeats from taking quadratic time

// Sorts the seeds by place, with a stable radix sort. All places must be under `places`.
void sort_by_place(std::vector<Seed>& seeds, int64_t places) {
    // Wider digits save a pass, which pays only for many seeds.
    const int bits = 64 - __builtin_clzll(static_cast<uint64_t>(places));
    const int widest = seeds.size() < 1000 ? 8 : kWidestDigit;
    const int passes = (bits + widest - 1) / widest, width = (bits + passes - 1) / passes;
    thread_local std::vector<Seed> other;
    other.resize(seeds.size());
    for (int shift = 0; places >> shift; shift += width) {
        const auto digit = [=](Seed seed) { return seed.place >> shift & ((1 << width) - 1); };
        uint32_t starts[(1 << kWidestDigit) + 1];
        std::fill_n(starts, (1 << width) + 1, 0);
        for (Seed seed : seeds) ++starts[digit(seed) + 1];
        std::partial_sum(starts, starts + (1 << width), starts);
        for (Seed seed : seeds) other[starts[digit(seed)]++] = seed;
        seeds.swap(other);
    }
}

// Returns the profile's scores as [column][kCodes], which saves a lookup and a test in each step of
// an extension. A code without a class scores zero.
std::vector<int8_t> by_code(ClassProfile profile) {
    std::vector<int8_t> scores(size_t{kCodes} * profile.length);
    for (ptrdiff_t k = 0; k < profile.length; ++k) {
        int8_t column[kCodes];
#pragma GCC unroll 32
        for (int code = 0; code < kCodes; ++code)
            column[code] =
                kClassOfCode[code] == kNoClass ? 0 : profile.column(k)[kClassOfCode[code]];
        std::copy_n(column, kCodes, &scores[k * kCodes]);
    }
    return scores;
}

// Returns the best segment without gaps around the seed at residue `from` and `column`. Each
// direction stops when its score has fallen kDrop under its best. `code_scores` comes from by_code.
UngappedSegment extend(const int8_t* code_scores, int columns, Sequence sequence, int32_t from,
                       int32_t column) {
    const uint8_t* residues = sequence.residues + from;
    const int8_t* scores = code_scores + ptrdiff_t{column} * kCodes;
    const auto score_at = [=](ptrdiff_t step) {
        return scores[step * kCodes + residues[step] % kCodes];
    };
    const int onward = std::min(sequence.length - from, columns - column),
              back = std::min(from, column);
    // The high 32 bits hold a score, and each step subtracts 1, so one maximum finds both the best
    // score and the fewest steps that reach it.
    constexpr int64_t kUnit = int64_t{1} << 32;
    const auto steps_in = [](int64_t value) { return static_cast<int32_t>(-value & (kUnit - 1)); };
    int64_t best = 0, here = 0;
    int step = 0;
    for (const int word = std::min(onward, kLongWord); step < word; ++step)
        best = std::max(best, here += score_at(step) * kUnit - 1);
    for (; step < onward && here > best - (kDrop - 1) * kUnit - kUnit / 2; ++step)
        best = std::max(best, here += score_at(step) * kUnit - 1);
    const auto length = steps_in(best);
    here = best += length;
    for (step = 1; step <= back && here > best - (kDrop - 1) * kUnit - kUnit / 2; ++step)
        best = std::max(best, here += score_at(-step) * kUnit - 1);
    const auto before = steps_in(best);
    return {from - before, column - before, std::max(1, length + before),
            static_cast<int32_t>((best + before) / kUnit)};
}

// Returns the cost in units of choosing among 1 + `count` cases: log2, rounded down to whole bits.
int units_to_choose(int64_t count) {
    return kUnitsPerBit * (63 - __builtin_clzll(static_cast<uint64_t>(count) + 1));
}

// Returns the score in units of the best chain of one or more segments, and sorts `segments`.
//
// A segment either continues a domain, at the cost of a gap, or starts another, at the cost
// `new_domain`. It loses the share of its score that overlaps the segment before it.
int best_chain(std::vector<UngappedSegment>& segments, int new_domain) {
    const size_t count = segments.size();
    if (count == 1) return segments[0].score;
    std::sort(segments.begin(), segments.end(), [](UngappedSegment a, UngappedSegment b) {
        return std::tie(a.from, a.column, a.length) < std::tie(b.from, b.column, b.length);
    });
    thread_local std::vector<int> chains;
    chains.resize(count);
    for (size_t j = 0; j < count; ++j) {
        const UngappedSegment next = segments[j];
        int best = 0;
        for (size_t i = j - std::min(j, kLookBack); i < j; ++i) {
            const UngappedSegment last = segments[i];
            const int residues = next.from - last.from - last.length,
                      columns = next.column - last.column - last.length;
            const auto shared = [&](int gap) {
                return gap >= 0 ? 0 : static_cast<int>(int64_t{next.score} * -gap / next.length);
            };
            const int gap = std::min(residues, columns);
            if (residues > -next.length)
                best = std::max(best, chains[i] - new_domain - shared(residues));
            if (gap <= -next.length) continue;
            const int cost = kGapOpen + units_to_choose(std::abs(residues - columns)) +
                             units_to_choose(std::max(0, gap));
            best = std::max(best, chains[i] - cost - shared(gap));
        }
        chains[j] = best + next.score;
    }
    return *std::max_element(chains.begin(), chains.end());
}

// Returns the number of the sequence that holds the database's residue `residue`. That sequence
// must be in [guess, end), and is found fastest if it is near `guess`.
int64_t sequence_at(const Database& database, int64_t residue, int64_t guess, int64_t end) {
    int64_t step = 1;
    for (; guess + step < end && database.starts[guess + step] <= residue; step *= 2) guess += step;
    for (; step; step /= 2)
        guess += guess + step < end && database.starts[guess + step] <= residue ? step : 0;
    return guess;
}

}  // namespace

std::vector<WordScore> chain_seeds(ClassProfile profile, const Database& database, int64_t first,
                                   int64_t end, std::vector<Seed> seeds,
                                   std::vector<Anchor>* anchors) {
    std::vector<WordScore> scores;
    if (seeds.empty()) return scores;
    const int64_t start = database.starts[first];
    for (Seed seed : seeds)
        if (seed.place >= database.starts[end] - start)
            throw std::out_of_range("a word lies outside its part");
    sort_by_place(seeds, database.starts[end] - start);
    scores.reserve(seeds.size());
    const std::vector<int8_t> code_scores = by_code(profile);

    // Holds the end of the latest segment on a diagonal. Seeds inside it need no extension.
    struct Covered {
        int64_t diagonal, end;
    };
    std::array<Covered, 256> covered{};
    std::vector<UngappedSegment> segments;
    int64_t number = first;
    for (size_t s = 0; s < seeds.size();) {
        number = sequence_at(database, start + seeds[s].place, number, end);
        const Sequence sequence = database.sequence(number);
        const int64_t offset = database.starts[number] - start;
        segments.clear();
        for (; s < seeds.size() && seeds[s].place < offset + sequence.length; ++s) {
            __builtin_prefetch(database.residues + start +
                               seeds[std::min(s + 12, seeds.size() - 1)].place);
            const auto [place, column] = seeds[s];
            const auto from = static_cast<int32_t>(place - offset);
            Covered& slot = covered[static_cast<size_t>(from - column) % covered.size()];
            if (slot.diagonal == int64_t{place} - column && place < slot.end) continue;
            const UngappedSegment segment = segments.emplace_back(
                extend(code_scores.data(), profile.length, sequence, from, column));
            slot = {int64_t{place} - column, offset + segment.from + segment.length};
        }
        for (size_t n = 0; anchors && n < segments.size(); ++n)
            if (segments[n].score >= kLowestAnchor) anchors->push_back({number, segments[n]});
        const int64_t cells = int64_t{profile.length} * sequence.length;
        const int units = best_chain(segments, units_to_choose(cells));
        scores.push_back({number, static_cast<float>(units) / kUnitsPerBit -
                                      std::log2(static_cast<float>(cells))});
    }
    return scores;
}

bool passes(float bits, float threshold, uint8_t traits) {
    // Words find only the best of many weak domains, so such proteins get a low threshold.
    return bits >= (traits & kManyDomains ? std::min(threshold, kOverChance) : threshold);
}

}  // namespace possum
