// Looks a family's best words up in an index, and keeps the occurrences whose flanks fit too.
#pragma once

#include <array>

#include "database/words.hpp"

namespace possum {

// Views a model's scores, in units, for each column and class of residues.
struct ClassProfile {
    const int8_t* scores;  // [length][kClasses]
    int length;

    // Returns the kClasses scores of column `k`.
    const int8_t* column(ptrdiff_t k) const { return scores + k * kClasses; }
};

// Holds the lowest passing scores, in units: of a word alone, and of a word with its flanks.
struct SeedThresholds {
    int word, seed;
};

// Returns the two thresholds converted from bits to the nearest units.
inline SeedThresholds seed_thresholds(float word_bits, float seed_bits) {
    return {static_cast<int>(word_bits * kUnitsPerBit + 0.5f),
            static_cast<int>(seed_bits * kUnitsPerBit + 0.5f)};
}

// Says which classes follow each start of a word in the index, as [length of the start][its
// classes], with one bit for each following class.
using Followers = std::array<std::vector<uint16_t>, kLongWord>;

// Finds seeds in one part of the index. A seed is an occurrence of a word that scores well at some
// column, both alone and with its flanks.
class SeedFinder {
  public:
    // Notes which words occur in the part, so that searches list no others.
    explicit SeedFinder(const WordPart& part);
    // Returns the part that is searched.
    const WordPart& part() const { return part_; }
    // Returns the profile's seeds, by rising column. If the index is damaged, a seed's place may
    // lie outside the part.
    std::vector<Seed> find(const Kernels& kernels, ClassProfile profile,
                           SeedThresholds lowest) const;

  private:
    WordPart part_;
    Followers followers_;
};

}  // namespace possum
