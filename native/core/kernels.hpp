// Declares the hot loops (kernels) and their data, as one table of functions for each instruction
// set.
//
// Everything here is plain data. The files in isa/ are compiled with wider instruction sets than
// the rest, so they must not share inline library code, which the linker could pick for all.
#pragma once

#include <cstddef>
#include <cstdint>

#include "core/scoring_kernels.hpp"
#include "core/sequence.hpp"

namespace possum {

constexpr int kClasses = 16;        // classes of residues; 16 fit one byte shuffle
constexpr uint8_t kNoClass = 0x80;  // padding and X, which a shuffle scores as zero
constexpr int kTileLanes = 64;      // sequences side by side in a tile
constexpr int kTileMargin = 16;     // rows of padding before and after every tile
constexpr int kUnitsPerBit = 3;     // byte scores are in third bits

constexpr int kBlockOverhang = 4;   // columns of a block that may precede the first residue
constexpr int kMaxClassScore = 31;  // so that four columns add up without saturating

// A grid chain has a block for every kGridWidth columns, and takes a sequence's positions in groups
// of kGridGroup. Its classes include one for padding and X.
constexpr int kGridWidth = 8, kGridGroup = 4, kGridClasses = kClasses + 1;
constexpr int kWindowGroups = 8;  // groups in a window, which keeps its own best chain
constexpr int kGridExtend = 3;    // the cost of kGridGroup more inserted residues
constexpr int kGridPairUnit = 8;  // the unit of offsets into the table of class pairs, in bytes

// Holds one family's grid chain, over all `length` columns of its model.
struct Grid {
    const int8_t* class_scores;  // [length][kClasses]
    const int8_t* opens;         // by block: the cost of a gap after it
    int length;

    // Returns the number of blocks, of which the last may be partial.
    int blocks() const { return (length + kGridWidth - 1) / kGridWidth; }
};

// Holds the grid chains of several families, one in each lane.
struct GridFamilies {
    const int8_t* columns;  // [blocks * kGridWidth][kGridClasses][byte lanes]
    const int8_t* opens;    // [blocks][byte lanes]
    int blocks;
};

// Holds the sequences that `GridKernels::of_families` scores.
//
// For each position from the first sequence on, `pairs` has the table's offset for the class there
// and the next class. Each sequence has kBlockOverhang positions before its first residue, and is
// padded to whole groups, of which it has two or more. In `pairs`, one more group of padding
// follows each sequence, and two follow the last.
struct GridSequences {
    const uint16_t* pairs;
    const int32_t* starts;  // [count + 1]
    int count;
};

// Holds the two kernels that score grid chains. Both raise each entry of `windows`, which is
// [window][byte lanes], to the score of the best chain in that window, less 128.
struct GridKernels {
    // Scores several sequences against one family in each lane. Each sequence starts a new window.
    // Scratch, in rows of byte lanes: four for each pair of classes in the table, and one for each
    // position and each column in the state.
    void (*of_families)(const GridFamilies&, const GridSequences&, int8_t* table, int8_t* state,
                        int8_t* windows);
    // Scores one family against one sequence in each lane. `classes` is [row][byte lanes].
    // Scratch, in rows of byte lanes: one for each position and each column, and kGridWidth more.
    void (*of_sequences)(const Grid&, const uint8_t* classes, int groups, int8_t* state,
                         int8_t* windows);
};

// The limits keep every Viterbi cell inside a byte, so that its sums need not saturate.
constexpr int kMinEmission = -24, kMaxEmission = 21, kMaxOpen = 36, kMaxExtend = 12;
constexpr int kViterbiZero = -128 - kMinEmission + kMaxOpen + kMaxExtend;
constexpr int kViterbiCap = 127 - kMaxEmission - kViterbiZero;

// Holds one model column's scores and gap costs for the byte Viterbi. Each cost is repeated in all
// four bytes of its word, because broadcasting a word takes no shuffle.
struct ViterbiColumn {
    int8_t emission[kCodes];
    uint32_t insert_open, insert_extend, delete_open, delete_extend, delete_close;
};

// Holds one sequence for the byte Viterbi.
struct ViterbiTarget {
    Sequence sequence;
    int32_t reentry;  // the cost of starting one more domain
};

// The fast Forward is striped: model column k lies in lane k / stripes of stripe k % stripes. There
// are 16 lanes on every instruction set, so that all sets round alike.
constexpr int kFloatLanes = 16;

// Holds one float for each lane.
struct alignas(64) Stripe {
    float lane[kFloatLanes];
};

// Holds the transition probabilities of one stripe's columns: m is match, i insert and d delete.
struct ForwardStripe {
    Stripe entry, exit, mm, md, ii, dm, dd;
    Stripe mi_im;           // an insertion pays for its end when it starts
    Stripe delete_through;  // from the lane's first delete state to the next match state
};

// Holds a striped model for the fast Forward.
struct ForwardModel {
    int stripes;
    const ForwardStripe* transitions;  // [stripes]
    const Stripe* odds;                // [kCodes][stripes]
    const Stripe* delete_across;       // [4]: through 1, 2, 4 and 8 whole lanes
};

// Holds Forward's result, with its own exponent because the odds can overflow a float.
struct ForwardSum {
    float odds;  // times 2^exponent
    int exponent;
};

// The scan adds up what each column of a PSSM falls short of its best score, scaled down to bytes.
// A window whose sum passes kScanLimit cannot match.
constexpr int kScanLimit = 126;
constexpr int kScanStep = 256;  // the scan reads on to a multiple of this many windows

// Holds one step of the scan: the shortfall for each symbol, and where the symbols are read.
struct ScanColumn {
    int8_t shortfall[kClasses];
    int32_t offset;  // of the first window's symbol
};

// Maps residue codes to the scan's symbols. A position's symbol is `first` at its own code plus
// `second` at the next position's code.
struct Spelling {
    int8_t first[kCodes], second[kCodes];
};

// A word is kLongWord or kShortWord classes. Its entries in the index hold kWordFlank more on each
// side.
constexpr int kLongWord = 4, kShortWord = 3, kWordFlank = 4;
constexpr size_t kWordPlanes = kWordFlank;

// A stem is the start of a word, packed in 32 bits. From the highest byte down, it has the score of
// all its classes but the last, its column among kStemColumns, and in two bytes its classes.
using Stem = uint32_t;
constexpr int kStemColumns = 256;

// Names one vector's worth of a word's index entries, to be tested at a model column where the word
// scores well.
struct Probe {
    uint32_t first, count;       // of all the word's entries
    uint32_t skipped;            // those before this vector
    uint32_t column_and_needed;  // column << 8 | the score that the flanks must add
};

// Holds an occurrence of a word that passed its probe, and the model column where the word starts.
struct Seed {
    uint32_t place;
    int32_t column;
};

// Holds the residue classes of up to kTileLanes sequences side by side, one in each lane.
struct Tile {
    const uint8_t* classes;  // [row][kTileLanes]
    int rows;
};

// Holds all kernels of one instruction set. "Byte lanes" is the width of its byte vectors, and
// "Scratch" the working memory that the caller must provide.
struct Kernels {
    const char* name;
    GridKernels grid;
    // Writes the score of each target's best multi-hit alignment to `scores`, from 0 to
    // kViterbiCap. Scratch: 2 * kTileLanes bytes for each column.
    void (*viterbi)(const ViterbiColumn*, int columns, const ViterbiTarget*, size_t targets,
                    int8_t* scratch, uint8_t* scores);
    // Returns the odds of a sequence, summed over all its alignments. `again` is the probability of
    // one more domain. Scratch: 2 stripes for each of the model's.
    ForwardSum (*forward)(const ForwardModel&, Sequence, float again, Stripe* scratch);
    // Turns `count` residue codes into the scan's symbols. `count` must be a multiple of
    // kTileLanes, and one more code is read.
    void (*spell)(const Spelling&, const uint8_t* codes, size_t count, uint8_t* symbols);
    // Writes the starts of the windows that may match a PSSM to `found`, and returns their number.
    size_t (*scan)(const ScanColumn*, size_t width, const uint8_t* symbols, size_t windows,
                   uint32_t* found);
    // Extends stems of `length` classes by one class, writes the results to `longer`, and returns
    // their number. A class is taken if the stem then reaches its column's `lowest` score, and if
    // its bit is set in the stem's `followers`. Up to kClasses more stems may be written.
    size_t (*extend_stems)(const int8_t* class_scores, const int8_t* lowest,
                           const uint16_t* followers, int length, const Stem*, size_t count,
                           Stem* longer);
    // Writes the index entries whose flanks score enough to `found`, and returns their number. Each
    // seed's `place` is the entry's number. `class_scores` must have kWordFlank columns of zeros on
    // each side.
    size_t (*probe)(const int8_t* class_scores, int width, const uint8_t* neighbours, const Probe*,
                    size_t probes, Seed* found);
    // Writes each value's natural logarithm plus `offset`, rounded to a float. A result is NaN
    // where the kernel cannot be sure of the last bit.
    void (*logarithms)(const float* values, size_t count, double offset, float* results);
    // Writes each value times `scale`, with halves rounded away from zero, clamped to a byte.
    void (*round)(const float* values, size_t count, float scale, int8_t* bytes);
    ScoringKernels scoring;
};

extern const Kernels kScalarKernels, kAvx2Kernels, kAvx512Kernels, kNeonKernels;

}  // namespace possum
