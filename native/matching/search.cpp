// Chooses an algorithm for each pattern, and runs it on each part of the text.
#include "matching/search.hpp"

#include <algorithm>
#include <cstring>
#include <numeric>

namespace possum {
namespace {

// The nanoseconds for a word, a suffix and a vector lookup, as benchmarks/dna.py measures them.
constexpr double kWordCost = 25, kSuffixCost = 20, kVectorCost = 0.6;

// Returns whether the word search is expected to be faster than scanning `windows` windows.
bool words_beat_scan(const Kernels& kernels, const Pattern& pattern, const Text& text,
                     const WordPlan& plan, int64_t windows) {
    const double lanes = !std::strcmp(kernels.name, "avx512") ? 64
                         : !std::strcmp(kernels.name, "avx2") ? 40
                         : !std::strcmp(kernels.name, "neon") ? 24
                                                              : 1;
    const double lookups = text.alphabet.size <= 4 ? (pattern.width() + 1) / 2 : pattern.width();
    return plan.words * kWordCost + plan.suffixes * kSuffixCost <
           static_cast<double>(windows) * lookups / lanes * kVectorCost;
}

// Sorts matches in [begin, end) by position. A radix sort is several times faster than comparing.
void sort_by_position(Match* matches, size_t count, int64_t begin, int64_t end) {
    constexpr int kBits = 9;
    Matches other(count);
    for (int shift = 0; count > 1 && (end - begin) >> shift; shift += kBits) {
        const auto digit = [&](const Match& match) {
            return (match.position - begin) >> shift & ((1 << kBits) - 1);
        };
        size_t places[(1 << kBits) + 1] = {};
        for (size_t i = 0; i < count; ++i) ++places[digit(matches[i]) + 1];
        std::partial_sum(std::begin(places), std::end(places), places);
        for (size_t i = 0; i < count; ++i) other[places[digit(matches[i])]++] = matches[i];
        std::copy(other.begin(), other.end(), matches);
    }
}

// Appends each pattern's matches that start in [begin, end) to its list in `found`. That range lies
// in `part`, which is null if the text has no suffix array.
void search_part(const Kernels& kernels, Algorithm algorithm,
                 const std::vector<const Pattern*>& patterns, const Text& text,
                 const SuffixArray* part, int64_t begin, int64_t end, bool ordered,
                 std::vector<Matches>& found) {
    std::vector<const Pattern*> scanned;
    std::vector<Matches*> scanned_matches;
    for (size_t p = 0; p < patterns.size(); ++p) {
        const Pattern& pattern = *patterns[p];
        if (pattern.slack < 0) continue;
        Algorithm chosen = algorithm == Algorithm::kAuto && !part ? Algorithm::kScan : algorithm;
        WordPlan plan{};
        if (chosen == Algorithm::kAuto || chosen == Algorithm::kWords)
            plan = plan_words(pattern, *part);
        if (chosen == Algorithm::kAuto)
            chosen = words_beat_scan(kernels, pattern, text, plan, end - begin) ? Algorithm::kWords
                                                                                : Algorithm::kScan;
        Matches& matches = found[p];
        if (chosen == Algorithm::kSimple) {
            simple_search(pattern, text, begin, end, matches);
        } else if (chosen == Algorithm::kLookahead) {
            lookahead_search(pattern, text, begin, end, matches);
        } else if (chosen == Algorithm::kScan) {
            scanned.push_back(&pattern);
            scanned_matches.push_back(&matches);
        } else {
            const size_t before = matches.size();
            if (chosen == Algorithm::kEsa) esa_search(pattern, text, *part, begin, end, matches);
            if (chosen == Algorithm::kWords)
                word_search(pattern, text, *part, plan, begin, end, matches);
            if (ordered)
                sort_by_position(matches.data() + before, matches.size() - before, begin, end);
            // The suffix array misses the few windows that reach into the next part.
            lookahead_search(pattern, text, std::max(begin, part->end() - pattern.width() + 1), end,
                             matches);
        }
    }
    scan_search(kernels, scanned, text, begin, end, scanned_matches);
}

}  // namespace

int64_t Corpus::sequence_at(int64_t position, int64_t from) const {
    int64_t step = 1;
    for (; from + step < count && starts[from + step] <= position; step *= 2) from += step;
    return std::upper_bound(starts + from, starts + std::min(from + step, count), position) -
           starts - 1;
}

std::vector<Matches> find_matches(const Kernels& kernels, Algorithm algorithm,
                                  const std::vector<const Pattern*>& patterns, const Corpus& corpus,
                                  int64_t begin, int64_t end, bool ordered) {
    std::vector<Matches> found(patterns.size());
    if (corpus.parts.empty())
        search_part(kernels, algorithm, patterns, corpus.text, nullptr, begin, end, ordered, found);
    for (const SuffixArray& part : corpus.parts)
        if (begin < part.end() && part.first < end)
            search_part(kernels, algorithm, patterns, corpus.text, &part,
                        std::max(begin, part.first), std::min(end, part.end()), ordered, found);
    for (size_t p = 0; p < patterns.size(); ++p) {
        size_t kept = 0;
        int64_t sequence = 0;
        for (const Match& match : found[p]) {
            sequence = corpus.sequence_at(match.position, ordered ? sequence : 0);
            if (match.position + patterns[p]->width() <= corpus.starts[sequence + 1])
                found[p][kept++] = match;
        }
        found[p].resize(kept);
    }
    return found;
}

}  // namespace possum
