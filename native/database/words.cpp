// Builds the index of words by a counting sort, in one pass that counts and one that fills.
#include "database/words.hpp"

#include <algorithm>
#include <numeric>

#include "database/traits.hpp"

namespace possum {
namespace {

// Holds a stretch of places whose words are indexed.
struct Stretch {
    uint32_t first, end;
    bool is_masked;
};

// Calls `visit(place, word)` for each word that lies wholly in one of the stretches.
template <class Visit>
void each_word(const uint8_t* classes, const std::vector<Stretch>& stretches, Visit visit) {
    for (const auto [first, end, is_masked] : stretches) {
        for (uint32_t place = first; place + kWordSpan <= end; ++place) {
            uint32_t word = 0, unclassed = 0;  // the latter has a 1 in place of each such letter
            for (int offset : kWordOffsets) {
                word = word << 4 | classes[place + offset] % kClasses;
                unclassed = unclassed << 4 | classes[place + offset] / kNoClass;
            }
            if (!unclassed)
                visit(place, word);
            else if (is_masked && !(unclassed & (unclassed - 1)))
                for (uint32_t c = 0; c < kClasses; ++c) visit(place, word + c * unclassed);
        }
    }
}

}  // namespace

WordIndex::WordIndex(const Database& database, int64_t first_sequence, int64_t end,
                     const std::vector<std::vector<Residues>>& explained)
    : first(first_sequence),
      traits(database.traits + first, database.traits + end),
      starts{kProteinPadding},
      offsets(kPossibleWords + 1) {
    for (int64_t s = first; s < end; ++s)
        starts.push_back(starts.back() + database.sequence(s).length + kProteinPadding);
    classes.assign(starts.back() + kWindowWidth, kNoClass);
    owners_.resize(starts.back() / kOwnerStep + 1);
    std::vector<Stretch> stretches;
    for (uint32_t s = 0; s < traits.size(); ++s) {
        const auto [residues, length] = database.sequence(first + s);
        const uint32_t start = starts[s];
        std::transform(residues, residues + length, &classes[start],
                       [](uint8_t code) { return kClassOfCode[code % kCodes]; });
        std::fill(&owners_[start / kOwnerStep], &owners_[(start + length) / kOwnerStep + 1], s);
        for (Residues left :
             unexplained_in(length, explained.empty() ? std::vector<Residues>() : explained[s])) {
            stretches.push_back({start + left.first, start + left.end, (traits[s] & kMasked) != 0});
            indexed_residues += left.end - left.first;
        }
    }

    each_word(classes.data(), stretches,
              [counts = offsets.data() + 1](uint32_t, uint32_t word) { ++counts[word]; });
    std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
    places.assign(offsets.back() + kPlacesAhead, kProteinPadding);
    std::vector<uint32_t> cursors = offsets;
    each_word(classes.data(), stretches,
              [to = places.data(), next = cursors.data()](uint32_t place, uint32_t word) {
                  to[next[word]++] = place;
              });

    for (int length = 0; length < kWordLetters; ++length) {
        const int rest = 4 * (kWordLetters - length - 1);  // bits of the classes after the follower
        followers[length].resize(size_t{1} << 4 * length);
        for (size_t longer = 0; longer < kPossibleWords >> rest; ++longer)
            followers[length][longer / kClasses] |=
                (offsets[longer << rest] < offsets[(longer + 1) << rest]) << longer % kClasses;
    }
}

}  // namespace possum
