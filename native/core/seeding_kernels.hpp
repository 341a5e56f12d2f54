// Declares the kernels of the first stage and their data: words, windows and bands.
//
// As in kernels.hpp, everything here is plain data.
#pragma once

#include <cstddef>
#include <cstdint>

namespace possum {

constexpr int kClasses = 16;        // classes of residues; 16 fit one byte shuffle
constexpr uint8_t kNoClass = 0x80;  // padding and X, which a shuffle scores as zero
constexpr int kUnitsPerBit = 3;     // byte scores are in third bits
constexpr int kMaxClassScore = 31;  // so that four columns add up without overflow

// A word is the classes at these offsets. Spaced words overlap less than words in a row do, so a
// weak hit more often holds at least one (Ma, Tromp and Li 2002).
constexpr int kWordLetters = 4, kWordOffsets[kWordLetters] = {0, 2, 3, 7}, kWordSpan = 8;
constexpr size_t kPossibleWords = size_t{1} << 4 * kWordLetters;

// A window is the word's span and kWindowFlank more columns on each side. It is scored without
// gaps. Each flank adds the best of its first 0, 1, 2 or 3 steps, whose widths count from the word.
constexpr int kWindowFlank = 20, kWindowWidth = kWordSpan + 2 * kWindowFlank;
constexpr int kFlankSteps = 3, kFlankStepWidths[kFlankSteps] = {4, 8, 8};
constexpr int kWindowLanes = 16;   // the occurrences of a word that are tested side by side
constexpr int kWindowColumns = 4;  // the columns at which they are tested at once
constexpr int kMostOccurrences = 8 * kWindowLanes;  // of one call
constexpr int kPlacesAhead = 3 * kWindowLanes;      // that the kernel reads after those it is given

// A band is kBandLanes diagonals, of which the seed's is in lane kBandLanes / 2. It moves in steps
// of kBandStep columns, between which a gap may lead to any other of its diagonals.
constexpr int kBandLanes = 32, kBandStep = 4;
constexpr int kBandDrop = 10 * kUnitsPerBit;  // a band ends this far under its best score

// A scan takes up to kDiagonalVectors vectors of diagonals at once, and looks at their scores after
// each kDiagonalStep columns. It reads kDiagonalReach classes from a diagonal's on.
constexpr int kDiagonalVectors = 6, kDiagonalStep = 16,
              kDiagonalReach = kDiagonalVectors * kBandLanes + kDiagonalStep;

// The classes of padding around each protein, which keep windows and bands from the next one.
constexpr int kProteinPadding = kBandLanes + kBandStep;

// Holds the first classes of a word, and asks which class can follow them at which columns.
struct Stem {
    int length;                     // from 0 to kWordLetters - 1
    uint8_t classes[kWordLetters];  // the first `length` are set
    uint16_t followers;             // one bit for each class that is worth trying
    uint16_t joined;                // those of the followers that share the next one's list
    const int8_t* lowest;           // by column: the score that the longer stem must reach
};

// Holds the columns of a batch of families at which one word scores enough.
struct WordColumns {
    const int8_t* scores;  // of the whole batch
    const int8_t* lowest;  // by column of the batch: the score that a window must reach
    const uint16_t* columns;
    size_t count;
};

// Marks the windows that passed, among kWindowLanes occurrences at kWindowColumns columns.
struct PassedWindows {
    uint64_t bits;                // bit kWindowLanes * c + o stands for column c and occurrence o
    uint32_t column, occurrence;  // the places of the first of each in the given lists
};

// Holds a model and a ring of classes, in which diagonal d has class (d + k) % period at column k.
struct DiagonalScan {
    const int8_t* scores;
    int32_t length;
    int lowest;              // from 1 to 127
    const uint8_t* classes;  // once round the ring, and kDiagonalReach further
    uint32_t period;         // a multiple of kBandLanes
};

// Marks the diagonals on which a segment that scores enough ends within kDiagonalStep columns.
struct HighDiagonals {
    uint32_t lanes;  // bit d stands for the diagonal `first` + d
    uint32_t first;
    int32_t column;  // the first of those columns
};

// Says where a band starts, at a column that is a multiple of kBandStep.
struct BandStart {
    const int8_t* scores;     // of that column
    const int8_t* gap_costs;  // of a gap before that column, and so on for each step
    const uint8_t* classes;   // of the residue that the first lane has at that column
};

// Holds the best score after one step of a band, and a bit for each lane that has it.
struct BandStep {
    int32_t units;
    uint32_t lanes;
};

// Holds one direction of a band.
struct BandSide {
    BandStep* steps;
    int count;  // given as the most steps to take, and returned as the steps up to the best score
    int units;  // the best score, which is zero without a step
};

// Holds the first stage's kernels. In all of them, `scores` is [column][kClasses], and `classes`
// has the padded classes of the proteins. The first two find seeds word by word. For a few
// proteins, the third finds sooner where the same seeds may lie.
struct SeedingKernels {
    // Lists, for each class that may follow the stem, those of `count` columns at which the longer
    // stem scores enough. The list of class c is lists[starts[c]] to lists[starts[c + 1]]. That
    // of a joined class is empty, and the next follower's has the columns of both.
    // kBandLanes more columns are read, and as many more written. Scratch: 2 bytes for each.
    void (*split_columns)(const int8_t* scores, const Stem&, const uint16_t* columns, size_t count,
                          uint8_t* scratch, uint16_t* lists, uint32_t* starts);
    // Tests up to kMostOccurrences occurrences of a word at each of its columns. Writes the groups
    // with a window that passed to `passed`, and returns their number. One more may be written.
    size_t (*test_windows)(const WordColumns&, const uint8_t* classes, const uint32_t* places,
                           size_t count, PassedWindows* passed);
    // Scores every cell without gaps. Writes the high diagonals to `found`, each one's by rising
    // column, and returns their number. One more may be written.
    size_t (*scan_diagonals)(const DiagonalScan&, HighDiagonals* found);
    // Runs a band in both directions, and writes each side's steps, count and score.
    void (*extend_band)(const BandStart&, BandSide& before, BandSide& after);
};

}  // namespace possum
