// The chain as a first stage: the sequences whose best chain reaches a threshold.
#pragma once

#include <vector>

#include "cascade/database.hpp"

namespace possum {

// The threshold is in bits, less log2 of the sequence's length. A sequence passes unseen if it is
// `exempt`, or longer than `longest`.
std::vector<int64_t> past_chain(const Kernels& kernels, const Chain& chain, float threshold, int longest,
                                const Database& database, const uint8_t* exempt, int64_t first_tile,
                                int64_t end_tile);

}  // namespace possum
