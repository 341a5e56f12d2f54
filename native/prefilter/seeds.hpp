// Looks a family's best words up in an index, and keeps the occurrences whose flanks fit too.
#pragma once

#include <array>

#include "database/words.hpp"

namespace possum {

struct ClassProfile {
    const int8_t* scores;  // [length][kClasses]
    int length;

    const int8_t* column(ptrdiff_t k) const { return scores + k * kClasses; }
};

// The lowest scores that pass, in the chain's units: of a word alone, and with its flanks.
struct SeedThresholds {
    int word, seed;
};

inline SeedThresholds seed_thresholds(float word_bits, float seed_bits) {
    return {static_cast<int>(word_bits * kUnitsPerBit + 0.5f),
            static_cast<int>(seed_bits * kUnitsPerBit + 0.5f)};
}

// By the length of a stem, and by its classes: one bit for each class that follows it in some word.
using Followers = std::array<std::vector<uint16_t>, kLongWord>;

class SeedFinder {
  public:
    explicit SeedFinder(const WordPart& part);
    const WordPart& part() const { return part_; }
    // By rising column. A place may lie outside the part if the index is damaged.
    std::vector<Seed> find(const Kernels& kernels, ClassProfile profile,
                           SeedThresholds lowest) const;

  private:
    WordPart part_;
    Followers followers_;
};

}  // namespace possum
