// Cuts the residues that strong domains explain out of a protein.
#pragma once

#include <utility>
#include <vector>

#include "core/sequence.hpp"

namespace possum {

// Appends the residues that lie outside the domains to `left`, end to end.
//
// A domain is its first residue and the one after its last. A stretch under 20 residues is too
// short to hold a hit and is left out, and the others reach 5 residues into the domains beside
// them. A sequence without domains is appended whole.
void add_unexplained(Sequence sequence, std::vector<std::pair<int32_t, int32_t>> domains,
                     std::vector<uint8_t>& left);

}  // namespace possum
