// Builds patterns from scores, and searches with them one window at a time.
#include "matching/pattern.hpp"

#include <algorithm>

namespace possum {

Pattern::Pattern(const int32_t* scores, int width, const Alphabet& alphabet, int64_t threshold)
    : columns(width) {
    int64_t worst = 0;
    for (Column& column : columns) {
        const auto [lowest, highest] = std::minmax_element(scores, scores + alphabet.size);
        for (int code = 0; code < kCodes; ++code) {
            const int letter = alphabet.letter_of[code];
            column[code] = letter < alphabet.size ? *highest - scores[letter] : kNever;
        }
        best += *highest;
        worst += *lowest;
        scores += alphabet.size;
    }
    slack = static_cast<int32_t>(best - std::clamp<int64_t>(threshold, worst, best + 1));
}

std::vector<Pattern::Column> Pattern::grouped(const Alphabet& groups) const {
    std::vector<Column> result(columns.size());
    for (size_t c = 0; c < columns.size(); ++c) {
        result[c].fill(kNever);
        for (int code = 0; code < kCodes; ++code)
            if (const int group = groups.letter_of[code]; group < groups.size)
                result[c][group] = std::min(result[c][group], columns[c][code]);
    }
    return result;
}

void simple_search(const Pattern& pattern, const Text& text, int64_t begin, int64_t end,
                   Matches& matches) {
    end = std::min(end, text.length - pattern.width() + 1);
    for (int64_t position = begin; position < end; ++position)
        pattern.score(text, position, matches);
}

void lookahead_search(const Pattern& pattern, const Text& text, int64_t begin, int64_t end,
                      Matches& matches) {
    end = std::min(end, text.length - pattern.width() + 1);
    for (int64_t position = begin; position < end; ++position)
        pattern.check(text, position, matches);
}

}  // namespace possum
