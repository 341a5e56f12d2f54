// Cuts the residues that strong domains explain out of a protein.
#pragma once

#include <utility>
#include <vector>

#include "core/sequence.hpp"

namespace possum {

// Appends the stretches that lie outside the domains to `left`, end to end. A domain is its first
// residue and the one after its last. A stretch that is too short to hold a hit is left out, and
// the others reach a little into their neighbours.
void add_unexplained(Sequence sequence, std::vector<std::pair<int32_t, int32_t>> domains,
                     std::vector<uint8_t>& left);

}  // namespace possum
