// Lists the words that a pattern's most selective columns allow, and checks their suffixes.
// Unlike ESAsearch it knows its next reads in advance, so they need not wait for each other.
#include <algorithm>
#include <numeric>

#include "matching/suffixes.hpp"

namespace possum {
namespace {

using Columns = std::vector<Pattern::Column>;

// Estimates the share of all words that these columns allow, from a coarse distribution of their
// shortfalls.
double share_allowed(const Pattern::Column* columns, int length, int letters, int32_t slack) {
    constexpr int kBins = 32;
    std::array<float, kBins + 1> share{1};
    for (int c = 0; c < length; ++c) {
        std::array<float, kBins + 1> next{};
        for (int letter = 0; letter < letters; ++letter) {
            if (columns[c][letter] > slack) continue;
            const int step =
                static_cast<int>(1.0 * columns[c][letter] * kBins / std::max(1, slack) + 0.5);
            for (int bin = step; bin <= kBins; ++bin) next[bin] += share[bin - step];
        }
        for (int bin = 0; bin <= kBins; ++bin) share[bin] = next[bin] / static_cast<float>(letters);
    }
    return std::accumulate(share.begin(), share.end(), 0.0);
}

// Runs one word search. Words and positions are queued in batches, so that their memory can be
// prefetched.
class WordSearch {
  public:
    WordSearch(const Pattern& pattern, const Text& text, const SuffixArray& array,
               const WordPlan& plan, int64_t begin, int64_t end, Matches& matches)
        : pattern_(pattern),
          text_(text),
          array_(array),
          plan_(plan),
          matches_(matches),
          columns_(pattern.grouped(array.groups)),
          begin_(std::max(begin, array.first)),
          end_(std::min(end, array.end() - pattern.width() + 1)) {
        for (int i = plan.length; i < array.word_length; ++i) span_ *= array.groups.size;
    }

    // Lists all allowed words, and appends their matches.
    void run() {
        extend(0, 0, 0);
        check_words();
        check_positions();
    }

  private:
    static constexpr size_t kWordBatch = 128, kPositionBatch = 64;

    // Queues every allowed word that starts with `word`, a prefix of `depth` letters whose
    // shortfall is `sum`.
    void extend(int depth, int64_t word, int32_t sum) {
        const Pattern::Column& column = columns_[plan_.offset + depth];
        for (int letter = 0; letter < array_.groups.size; ++letter) {
            if (sum + column[letter] > pattern_.slack) continue;
            const int64_t longer = word * array_.groups.size + letter;
            if (depth + 1 < plan_.length) {
                extend(depth + 1, longer, sum + column[letter]);
                continue;
            }
            __builtin_prefetch(array_.words + longer * span_);
            words_.push_back(longer * span_);
            if (words_.size() == kWordBatch) check_words();
        }
    }

    // Queues the window around each occurrence of the queued words, and clears those words.
    void check_words() {
        for (int64_t word : words_) __builtin_prefetch(array_.suf + array_.words[word]);
        for (int64_t word : words_) {
            for (int64_t i = array_.words[word]; i < array_.words[word + span_]; ++i) {
                const int64_t position = array_.first + array_.suf[i] - plan_.offset;
                if (position < begin_ || position >= end_) continue;
                __builtin_prefetch(text_.codes + position);
                positions_.push_back(position);
                if (positions_.size() == kPositionBatch) check_positions();
            }
        }
        words_.clear();
    }

    // Scores the queued windows, appends those that match, and clears the queue.
    void check_positions() {
        for (int64_t position : positions_) pattern_.score(text_, position, matches_);
        positions_.clear();
    }

    const Pattern& pattern_;
    const Text& text_;
    const SuffixArray& array_;
    const WordPlan& plan_;
    Matches& matches_;
    const Columns columns_;
    const int64_t begin_, end_;
    int64_t span_ = 1;  // the table's words that start with one of the plan's
    std::vector<int64_t> words_, positions_;
};

}  // namespace

WordPlan plan_words(const Pattern& pattern, const SuffixArray& array) {
    const Columns columns = pattern.grouped(array.groups);
    WordPlan plan{0, std::min(array.word_length, pattern.width()), 0, 0};
    double lowest = 2;
    for (int offset = 0; offset + plan.length <= pattern.width(); ++offset) {
        const double share =
            share_allowed(&columns[offset], plan.length, array.groups.size, pattern.slack);
        if (share >= lowest) continue;
        lowest = share;
        plan.offset = offset;
    }
    plan.suffixes = lowest * static_cast<double>(array.size);
    plan.words = lowest;
    for (int i = 0; i < plan.length; ++i) plan.words *= array.groups.size;
    return plan;
}

void word_search(const Pattern& pattern, const Text& text, const SuffixArray& array,
                 const WordPlan& plan, int64_t begin, int64_t end, Matches& matches) {
    WordSearch(pattern, text, array, plan, begin, end, matches).run();
}

}  // namespace possum
