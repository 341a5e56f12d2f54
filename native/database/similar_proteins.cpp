// Finds each protein's possible representatives by shared words, and compares it with them.
#include "database/similar_proteins.hpp"

#include <algorithm>
#include <array>
#include <cstring>
#include <unordered_map>

#include "database/grouping.hpp"

namespace possum {
namespace {

constexpr int kSketchWord = 8;
constexpr size_t kSketchSize = 10;

constexpr int kAnchor = 5;  // equal residues, from which a stretch without gaps is extended
constexpr int kMismatch = 1, kDrop = 6, kLowestScore = 8;  // an equal residue scores 1
constexpr int kShortestStretch = 20;  // a shorter unmatched one counts against the identity
constexpr double kLeastCovered = 0.6;

// Holds the result of comparing a member with a representative. `covered` counts the member's
// residues in matched stretches and in short unmatched ones, and `equal` the identical residues.
struct Comparison {
    int equal = 0, covered = 0;
    bool lacks_a_stretch = false;  // whether a long stretch of the member is unmatched
};

// Maps each word of kAnchor residues to its last place in a sequence. Words can collide in the
// table, so a place is only a guess.
class Anchors {
  public:
    explicit Anchors(Sequence sequence) {
        for (int i = 0; i + kAnchor <= sequence.length; ++i)
            places_[slot(sequence.residues + i)] = i;
    }
    // Returns the word's likely place, or 0 if its slot is empty.
    int place(const uint8_t* word) const { return places_[slot(word)]; }

  private:
    static constexpr int kSlotBits = 13;
    // Returns the word's slot in the hash table.
    static size_t slot(const uint8_t* word) { return digest(word, kAnchor) >> (64 - kSlotBits); }
    std::array<int32_t, 1 << kSlotBits> places_{};
};

// Matches the member, from left to right, with ungapped stretches from anywhere in the
// representative, and returns how much is covered and identical.
Comparison compare(Sequence member, Sequence representative) {
    const Anchors anchors(representative);
    Comparison comparison;
    int done = 0, shift = 0;  // the end of what is covered, and the last stretch's diagonal
    // Accounts for the unmatched residues from `done` to `end`.
    const auto leave_uncovered = [&](int end) {
        if (end - done >= kShortestStretch)
            comparison.lacks_a_stretch = true;
        else
            comparison.covered += end - done;
    };
    const auto is_inside = [&](int i, int diagonal) {
        return i >= done && i < member.length && i + diagonal >= 0 &&
               i + diagonal < representative.length;
    };
    const auto is_equal = [&](int i, int diagonal) {
        return member.residues[i] == representative.residues[i + diagonal];
    };
    // Returns the length and the score of the best extension from `first` in the direction `step`.
    const auto extend = [&](int first, int step, int diagonal) {
        std::pair<int, int> best{0, 0};
        for (int n = 0, score = 0;
             is_inside(first + n * step, diagonal) && score > best.second - kDrop; ++n) {
            score += is_equal(first + n * step, diagonal) ? 1 : -kMismatch;
            if (score > best.second) best = {n + 1, score};
        }
        return best;
    };
    for (int i = 0; i + kAnchor <= member.length; i = std::max(i + 1, done))
        for (const int diagonal : {shift, anchors.place(member.residues + i) - i}) {
            if (!is_inside(i, diagonal) || !is_equal(i, diagonal)) continue;
            const auto [after, after_score] = extend(i, 1, diagonal);
            const auto [before, before_score] = extend(i - 1, -1, diagonal);
            if (after_score + before_score < kLowestScore) continue;
            leave_uncovered(i - before);
            comparison.covered += before + after;
            for (int j = i - before; j < i + after; ++j) comparison.equal += is_equal(j, diagonal);
            done = i + after;
            shift = diagonal;
            break;
        }
    leave_uncovered(member.length);
    return comparison;
}

// Returns a protein's sketch, which is the lowest digests of its words. Very similar proteins
// nearly always share one of these.
std::vector<uint64_t> sketch_of(Sequence sequence) {
    std::vector<uint64_t> lowest;
    for (int i = 0; i + kSketchWord <= sequence.length; ++i) {
        const uint64_t word = digest(sequence.residues + i, kSketchWord);
        if (lowest.size() == kSketchSize && word >= lowest.back()) continue;
        const auto place = std::lower_bound(lowest.begin(), lowest.end(), word);
        if (place == lowest.end() || *place != word) lowest.insert(place, word);
        if (lowest.size() > kSketchSize) lowest.pop_back();
    }
    return lowest;
}

}  // namespace

SimilarGroups group_similar(const std::vector<Sequence>& sequences, double identity,
                            const std::vector<bool>& is_apart) {
    constexpr size_t kMostPerWord = 4;  // representatives; keeps large protein families fast
    std::unordered_multimap<uint64_t, int64_t> by_word;
    const auto add = [&](const std::vector<uint64_t>& sketch, int64_t number) {
        for (uint64_t word : sketch)
            if (by_word.count(word) < kMostPerWord) by_word.emplace(word, number);
    };

    SimilarGroups groups{std::vector<int64_t>(sequences.size()),
                         std::vector<bool>(sequences.size())};
    // The longest proteins go first, since they can represent the most others.
    for (size_t s = sequences.size(); s--;) {
        const Sequence member = sequences[s];
        const std::vector<uint64_t> sketch =
            is_apart[s] ? std::vector<uint64_t>() : sketch_of(member);
        std::vector<int64_t> candidates;
        for (uint64_t word : sketch)
            for (auto [at, end] = by_word.equal_range(word); at != end; ++at)
                candidates.push_back(at->second);
        std::sort(candidates.begin(), candidates.end());
        candidates.erase(std::unique(candidates.begin(), candidates.end()), candidates.end());
        int64_t& chosen = groups.representative[s] = s;
        Comparison best;
        for (int64_t candidate : candidates) {
            Comparison comparison = compare(member, sequences[candidate]);
            if (comparison.equal <= best.equal ||
                comparison.equal < identity * comparison.covered ||
                comparison.covered < kLeastCovered * member.length)
                continue;
            best = comparison;
            chosen = candidate;
        }
        if (chosen == static_cast<int64_t>(s)) add(sketch, s);
        groups.lacks_a_stretch[s] = best.lacks_a_stretch;
    }
    return groups;
}

}  // namespace possum
