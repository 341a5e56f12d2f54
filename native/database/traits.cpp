// Detects ambiguous letters, great length and repeats in a protein.
#include "database/traits.hpp"

#include <algorithm>
#include <array>

#include "core/model.hpp"

namespace possum {
namespace {

constexpr int kResiduesPerAmbiguous = 50, kLongProtein = 2000;
// A protein is repetitive if at least 24 of its words of five residues, and one in ten, are
// repeats.
constexpr int kFewestRepeats = 24, kResiduesPerRepeat = 10;
constexpr int kShortestUnit = 12;  // nearer copies are low complexity, which HMMER corrects for

// Returns whether many of the sequence's words of five residues repeat an earlier word.
bool is_repetitive(Sequence sequence) {
    constexpr int kSlotBits = 11;
    struct Seen {
        uint32_t word;
        int32_t end;
    };
    std::array<Seen, 1 << kSlotBits> seen{};
    uint32_t word = 0;
    int repeats = 0;
    for (int32_t i = 0; i < sequence.length; ++i) {
        word = (word << 5 | (sequence.residues[i] + 1) % kCodes) % (1 << 25);
        Seen& slot = seen[word * 0x9e3779b1u >> (32 - kSlotBits)];
        repeats += (slot.word == word) & (i - slot.end >= kShortestUnit);
        slot = {word, i};
    }
    return repeats >= std::max(kFewestRepeats, sequence.length / kResiduesPerRepeat);
}

}  // namespace

uint8_t traits_of(Sequence sequence) {
    constexpr int kB = kAmbiguities[0].code, kZ = kAmbiguities[2].code;
    int unclassed = 0, unknown = 0;
    for (int32_t i = 0; i < sequence.length; ++i) {
        unclassed += sequence.residues[i] >= kB && sequence.residues[i] <= kZ;
        unknown += sequence.residues[i] == kAnyResidue;
    }
    const bool is_masked = (unclassed + unknown) * kResiduesPerAmbiguous > sequence.length;
    const bool has_many = sequence.length > kLongProtein || is_repetitive(sequence);
    return (unclassed ? kUnclassed : 0) | (is_masked ? kMasked : 0) | (has_many ? kManyDomains : 0);
}

}  // namespace possum
