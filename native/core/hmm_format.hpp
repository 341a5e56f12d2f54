// Defines the constants of HMMER's binary file format 3/f.
#pragma once

#include <cstdint>

namespace possum::hmm_format {

constexpr uint32_t kMagic = 0xe8ededba;           // the first four bytes of a record
constexpr int32_t kAmino = 3, kLongest = 100000;  // the protein alphabet's number; the most columns

// Names the bits of a record's flags, which tell which optional fields it has.
enum Has : int32_t {
    kDescription = 1 << 1,
    kReference = 1 << 2,
    kStructure = 1 << 3,
    kStatistics = 1 << 7,
    kMap = 1 << 8,
    kAccession = 1 << 9,
    kGathering = 1 << 10,
    kTrusted = 1 << 11,
    kNoise = 1 << 12,
    kAccessibility = 1 << 13,
    kComposition = 1 << 14,
    kChecksum = 1 << 15,
    kConsensus = 1 << 16,
    kMask = 1 << 17,
};

}  // namespace possum::hmm_format
