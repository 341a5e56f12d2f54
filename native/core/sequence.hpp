// Defines how every kernel sees a protein.
#pragma once

#include <cstddef>
#include <cstdint>

namespace possum {

constexpr int kResidues = 20;  // Easel's digital codes 0 to 19; ambiguous letters follow
constexpr int kCodes = 32;     // all codes, rounded up to two byte shuffles

// Points to a protein's residue codes, without owning them.
struct Sequence {
    const uint8_t* residues;
    int32_t length;
};

}  // namespace possum
