// Indexes the words of a run of proteins. It takes about five bytes for each residue.
//
// `classes` has the proteins' classes end to end, with kProteinPadding of kNoClass around each. A
// place is an offset there. Word w starts at the places from places[offsets[w]] up to
// places[offsets[w + 1]], in rising order. Its number has its first class in the highest four bits.
#pragma once

#include <array>
#include <vector>

#include "database/database.hpp"
#include "database/unexplained.hpp"

namespace possum {

// Holds the index of words for the sequences [first, end) of a database.
class WordIndex {
  public:
    // Indexes the words that lie in unexplained stretches. `explained` is empty, or has an entry
    // for each of the sequences. A word with a letter that has no class is left out. But in a
    // protein with the trait kMasked, where few words would be left, one such letter stands for
    // every class.
    WordIndex(const Database& database, int64_t first, int64_t end,
              const std::vector<std::vector<Residues>>& explained = {});

    // Returns the number, counted from `first`, of the sequence that holds a place.
    size_t owner_of(uint32_t place) const { return owners_[place / kOwnerStep]; }
    // Returns the number of residues of that sequence.
    int32_t length_of(size_t owner) const {
        return static_cast<int32_t>(starts[owner + 1] - starts[owner]) - kProteinPadding;
    }

    int64_t first;
    int64_t indexed_residues = 0;
    std::vector<uint8_t> classes, traits;
    std::vector<uint32_t> starts;  // the place of each sequence's first residue, and one more
    std::vector<uint32_t> offsets;
    std::vector<uint32_t> places;  // followed by enough valid ones for the kernels to read ahead
    // Says which classes follow each start of a word, as [length of the start][its classes], with
    // one bit for each class.
    std::array<std::vector<uint16_t>, kWordLetters> followers;

  private:
    static constexpr uint32_t kOwnerStep = 32;  // so few places never hold parts of two proteins
    static_assert(kOwnerStep <= kProteinPadding);

    std::vector<uint32_t> owners_;
};

}  // namespace possum
