// Lays several families out for one lookup in an index of words.
#pragma once

#include <array>
#include <memory>
#include <vector>

#include "prefilter/class_profile.hpp"

namespace possum {

// Holds the columns of several families end to end, with kWindowFlank columns of zeros around each
// family. One reading of the index then serves them all.
class FamilyBatch {
  public:
    // Returns the columns that a model of this length adds to a batch.
    static int columns_for(int length) { return length + kWindowFlank; }

    // Copies the families' columns. With kWindowFlank more, they must fit into kBatchColumns.
    FamilyBatch(const FirstStageTest* tests, size_t count);
    FamilyBatch(const FamilyBatch&) = delete;

    int8_t* scores;           // [column][kClasses]
    std::vector<int> starts;  // each family's first column, and then the number of all columns
    // The columns at which some word reaches the threshold, and kBandLanes more that may be read.
    std::vector<uint16_t> word_columns;
    // These are by column. A stem's lowest score is the word's, less the most that its remaining
    // columns can add, and is listed by the place of the stem's last class.
    std::vector<uint16_t> families;
    std::array<std::vector<int8_t>, kWordLetters> lowest_stems;
    std::vector<int8_t> lowest_windows;

  private:
    struct alignas(kClasses) Column {
        int8_t scores[kClasses];
    };
    std::unique_ptr<Column[]> room_;
};

}  // namespace possum
