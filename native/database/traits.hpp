// Defines the traits of a protein that can make a first stage miss its hits. An index stores them
// in one byte for each sequence.
#pragma once

#include "core/sequence.hpp"

namespace possum {

enum Trait : uint8_t {
    kUnclassed = 1,    // it holds B, J or Z, which HMMER rewards and no class stands for
    kMasked = 2,       // it has so many ambiguous letters that they break its words
    kManyDomains = 4,  // it is so long or repetitive that weak domains can add up to a hit
};

// Returns the sequence's traits, as a bit mask of Trait values.
uint8_t traits_of(Sequence sequence);

}  // namespace possum
