// Looks the best words of a batch of families up, and keeps those whose windows fit too.
#pragma once

#include <optional>

#include "database/words.hpp"
#include "prefilter/family_batch.hpp"

namespace possum {

// Holds an occurrence of a word whose window passed.
struct Seed {
    uint32_t place;   // in the index
    uint16_t column;  // of the batch, where the word starts
    uint16_t family;  // its number in the batch
};

// Returns the batch's seeds, sorted by family, place and column. Gives up, and returns nothing, if
// there are more than `most`.
std::optional<std::vector<Seed>> find_seeds(const Kernels&, const FamilyBatch&, const WordIndex&,
                                            size_t most);

}  // namespace possum
