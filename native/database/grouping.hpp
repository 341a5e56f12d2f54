// Groups identical records, and puts them in the index's order: by length, then by content alone.
#pragma once

#include <vector>

#include "core/sequence.hpp"

namespace possum {

// Returns a fast 64-bit hash of the bytes. It is not cryptographic.
uint64_t digest(const uint8_t* bytes, size_t size);

// Holds the numbers of records in sorted order, and where each group of identical ones starts.
struct Groups {
    std::vector<int64_t> records;  // without the empty ones
    std::vector<int64_t> starts;   // of each run of equal records, and the end
};

// Sorts `count` records, and groups the identical ones. Record r is the codes from starts[r] to
// before starts[r + 1]. Identical records keep their order, and empty ones are left out.
Groups group_records(const uint8_t* codes, const int64_t* starts, size_t count);

}  // namespace possum
