// Defines a library's records, and pairs, as the filter and the scorer read them.
#pragma once

#include <stdexcept>
#include <string>

#include "core/checksum.hpp"
#include "database/database.hpp"
#include "hmmer/hmm.hpp"

namespace possum {

// Views a library's models, which lie end to end. It owns none of the arrays.
struct Library {
    const uint8_t* records;  // in HMMER's binary format
    const int64_t* record_starts;
    const uint32_t* checksums;
    size_t families;

    // Parses and returns a family's model. Throws std::invalid_argument if its record is damaged.
    Hmm hmm(const Kernels& kernels, size_t family) const {
        const uint8_t* record = records + record_starts[family];
        const size_t size = record_starts[family + 1] - record_starts[family];
        if (crc32(record, size) != checksums[family])
            throw std::invalid_argument("HMM number " + std::to_string(family + 1) +
                                        " fails its checksum");
        return Hmm(kernels, record, size);
    }
};

// A pair of a family and a sequence is one number, so that pairs sort by family.
constexpr int kSequenceBits = 32;
// Returns the pair's number.
inline int64_t pair_of(int64_t family, int64_t sequence) {
    return family << kSequenceBits | sequence;
}
// Returns the number of a pair's family.
inline int64_t family_of(int64_t pair) { return pair >> kSequenceBits; }
// Returns the number of a pair's sequence.
inline int64_t sequence_of(int64_t pair) { return pair & ((int64_t{1} << kSequenceBits) - 1); }

// Calls `visit(family, sequences)` for each run of pairs with one family.
template <class Visit>
void each_family(const int64_t* pairs, size_t count, Visit visit) {
    std::vector<int64_t> sequences;
    for (size_t p = 0; p < count; sequences.clear()) {
        const int64_t family = family_of(pairs[p]);
        for (; p < count && family_of(pairs[p]) == family; ++p)
            sequences.push_back(sequence_of(pairs[p]));
        visit(family, sequences);
    }
}

}  // namespace possum
