// Implements ESAsearch (Beckstette et al. 2006). Suffixes with a common prefix share its score, and
// the skip table jumps over all suffixes that start with a prefix that cannot match.
#include <algorithm>

#include "matching/suffixes.hpp"

namespace possum {

void esa_search(const Pattern& pattern, const Text& text, const SuffixArray& array, int64_t begin,
                int64_t end, Matches& matches) {
    const int width = pattern.width();
    const bool reduced = array.groups.size < text.alphabet.size;
    std::vector<Pattern::Column> columns = pattern.columns;
    if (reduced) {
        const auto by_group = pattern.grouped(array.groups);
        for (int c = 0; c < width; ++c)
            for (int code = 0; code < kCodes; ++code)
                columns[c][code] = by_group[c][array.groups.letter_of[code]];
    }
    end = std::min(end, array.end() - width + 1);
    const auto start_of = [&](int64_t i) {
        return array.first + static_cast<uint32_t>(array.suf[i]);
    };

    std::vector<int32_t> prefix(width + 1);  // the shortfall of each of the last suffix's prefixes
    for (int64_t i = 0, depth = 0; i < array.size;) {
        const int64_t start = start_of(i), readable = std::min<int64_t>(width, array.end() - start);
        int32_t sum = prefix[depth];
        for (; depth < readable; ++depth) {
            if ((sum += columns[depth][text.codes[start + depth] % kCodes]) > pattern.slack) break;
            prefix[depth + 1] = sum;
        }
        if (depth == width) {
            do {
                const int64_t position = start_of(i);
                if (position < begin || position >= end) continue;
                if (reduced) {
                    pattern.check(text, position, matches);
                } else {
                    matches.push_back({position, pattern.best - sum});
                }
            } while (++i < array.size && array.lcp[i] >= width);
        } else {
            // The maximum keeps a damaged table from leading in circles.
            for (++i; i < array.size && array.lcp[i] > depth;)
                i = std::max<int64_t>(i + 1, array.skp[i]);
        }
        if (i < array.size) depth = array.lcp[i];
    }
}

}  // namespace possum
