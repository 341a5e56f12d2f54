// The hot loops, as one table of functions for each instruction set.
//
// Everything here is plain data. The files in isa/ are compiled with wider instruction sets than
// the rest, so they must not share inline library code, which the linker could pick for all.
#pragma once

#include <cstddef>
#include <cstdint>

#include "core/scoring_kernels.hpp"
#include "core/sequence.hpp"

namespace possum {

constexpr int kClasses = 16;        // the chain's alphabet: one byte shuffle
constexpr uint8_t kNoClass = 0x80;  // padding and X, which a shuffle scores as zero
constexpr int kTileLanes = 64;      // sequences side by side in a tile
constexpr int kTileMargin = 16;     // rows of padding before and after every tile
constexpr int kUnitsPerBit = 3;     // byte scores are in third bits

constexpr int kMaxBlockWidth = 16;
constexpr int kBlockOverhang = 4;   // columns of a block that may precede the first residue
constexpr int kMaxClassScore = 31;  // so that four columns add up without saturating

// One PSSM of a chain. The penalties are for the step from the block before it.
struct Block {
    int32_t start, width;
    int32_t slack;  // the longest deletion; at most the distance between the two starts
    int32_t open, extend;
};

struct Chain {
    const int8_t* class_scores;  // [model column][kClasses]
    const Block* blocks;
    int block_count;
};

// A grid chain has a block for every kGridWidth columns. Its classes include one for padding and X.
constexpr int kGridWidth = 8, kGridGroup = 4, kGridClasses = kClasses + 1;
constexpr int kWindowGroups = 8;
constexpr int kGridExtend = 3;    // the cost of kGridGroup more inserted residues
constexpr int kGridPairUnit = 8;  // bytes; a pair's place in the table is counted in these

struct Grid {
    const int8_t* class_scores;  // [length][kClasses]
    const int8_t* opens;         // by block: the cost of a gap after it
    int length;

    int blocks() const { return (length + kGridWidth - 1) / kGridWidth; }
};

struct GridFamilies {
    const int8_t* columns;  // [blocks * kGridWidth][kGridClasses][byte lanes]
    const int8_t* opens;    // [blocks][byte lanes]
    int blocks;
};

// Each sequence has kBlockOverhang positions before its first residue, and is padded to whole
// groups, of which it has two or more. In `pairs`, one more group of padding follows each, and two
// the last.
struct GridSequences {
    const uint16_t*
        pairs;  // from the first sequence on: where the table has its class and the next one
    const int32_t* starts;  // [count + 1]
    int count;
};

// Both raise the best chain of each window, less 128. `windows` is [window][byte lanes].
struct GridKernels {
    // Each sequence starts a new window. Scratch, in rows of byte lanes: four for each pair of
    // classes in the table, and one for each position and each column in the state.
    void (*of_families)(const GridFamilies&, const GridSequences&, int8_t* table, int8_t* state,
                        int8_t* windows);
    // `classes` are as for `Kernels::chain`. Scratch, in rows of byte lanes: one for each position
    // and each column, and kGridWidth more.
    void (*of_sequences)(const Grid&, const uint8_t* classes, int groups, int8_t* state,
                         int8_t* windows);
};

// The limits keep every Viterbi cell inside a byte, so that its sums need not saturate.
constexpr int kMinEmission = -24, kMaxEmission = 21, kMaxOpen = 36, kMaxExtend = 12;
constexpr int kViterbiZero = -128 - kMinEmission + kMaxOpen + kMaxExtend;
constexpr int kViterbiCap = 127 - kMaxEmission - kViterbiZero;

// Costs are repeated in all four bytes, because broadcasting a word takes no shuffle.
struct ViterbiColumn {
    int8_t emission[kCodes];
    uint32_t insert_open, insert_extend, delete_open, delete_extend, delete_close;
};

struct ViterbiTarget {
    Sequence sequence;
    int32_t reentry;  // the cost of starting one more domain
};

// Forward is striped: model column k lies in lane k / stripes of stripe k % stripes. There are
// 16 lanes on every instruction set, so that all of them round alike.
constexpr int kFloatLanes = 16;

struct alignas(64) Stripe {
    float lane[kFloatLanes];
};

struct ForwardStripe {
    Stripe entry, exit, mm, md, ii, dm, dd;
    Stripe mi_im;           // an insertion pays for its end when it starts
    Stripe delete_through;  // from the lane's first delete state to the next match state
};

struct ForwardModel {
    int stripes;
    const ForwardStripe* transitions;  // [stripes]
    const Stripe* odds;                // [kCodes][stripes]
    const Stripe* delete_across;       // [4]: through 1, 2, 4 and 8 whole lanes
};

struct ForwardSum {
    float odds;  // times 2^exponent
    int exponent;
};

// The scan adds up what each column of a PSSM falls short of its best score, scaled down to bytes.
// A window whose sum passes kScanLimit cannot match.
constexpr int kScanLimit = 126;
constexpr int kScanStep = 256;  // the scan reads on to a multiple of this many windows

struct ScanColumn {
    int8_t shortfall[kClasses];
    int32_t offset;  // of the first window's symbol
};

// A position's symbol is the sum of what its own code and the next one look up.
struct Spelling {
    int8_t first[kCodes], second[kCodes];
};

// A word is kLongWord or kShortWord classes. Its entries in the index hold kWordFlank more on each
// side.
constexpr int kLongWord = 4, kShortWord = 3, kWordFlank = 4;
constexpr size_t kWordPlanes = kWordFlank;

// The start of a word, from the highest byte down: the score of all its classes but the last, its
// column among kStemColumns, and in two bytes its classes.
using Stem = uint32_t;
constexpr int kStemColumns = 256;

// One vector of the entries of a word, which scores well from `column` on.
struct Probe {
    uint32_t first, count;       // of all the word's entries
    uint32_t skipped;            // those before this vector
    uint32_t column_and_needed;  // the column, above 8 bits for what the flanks must add
};

struct Seed {
    uint32_t place;
    int32_t column;
};

struct Tile {
    const uint8_t* classes;  // [row][kTileLanes]
    int rows, used_lanes;
};

struct Kernels {
    const char* name;
    // Each lane's best chain, 0 to 255. `classes` is [row][byte lanes], with kTileMargin rows of
    // padding on both sides. Scratch: one such row a diagonal.
    void (*chain)(const Chain&, const uint8_t* classes, int rows, int8_t* scratch, uint8_t* scores);
    // The same for one sequence, where every block's `extend` is 1. kTileMargin bytes of padding
    // precede it, and kTileLanes more than that follow. Scratch: a byte a diagonal, and two rows.
    int (*lone_chain)(const Chain&, const uint8_t* classes, int length, int8_t* scratch);
    GridKernels grid;
    // Best multi-hit alignment, 0 to kViterbiCap. Scratch: 2 * kTileLanes bytes a column.
    void (*viterbi)(const ViterbiColumn*, int columns, const ViterbiTarget*, size_t targets,
                    int8_t* scratch, uint8_t* scores);
    // Sum over all alignments. `again` is the probability of one more domain. Scratch: 2 stripes
    // for each of the model's.
    ForwardSum (*forward)(const ForwardModel&, Sequence, float again, Stripe* scratch);
    // `count` is a multiple of kTileLanes.
    void (*spell)(const Spelling&, const uint8_t* codes, size_t count, uint8_t* symbols);
    // Lists the windows that may match, and returns their number.
    size_t (*scan)(const ScanColumn*, size_t width, const uint8_t* symbols, size_t windows,
                   uint32_t* found);
    // Lists each stem of `length` classes with every further class that takes it to its column's
    // `lowest` score and is among its `followers`, and returns how many there are. It may write
    // kClasses more.
    size_t (*extend_stems)(const int8_t* class_scores, const int8_t* lowest,
                           const uint16_t* followers, int length, const Stem*, size_t count,
                           Stem* longer);
    // Lists the entries that pass, by their numbers, and returns how many. `class_scores` has
    // kWordFlank columns of zeros on each side.
    size_t (*probe)(const int8_t* class_scores, int width, const uint8_t* neighbours, const Probe*,
                    size_t probes, Seed* found);
    // Each value's logarithm plus `offset`, rounded to a float. It is NaN where the kernel cannot
    // vouch for the last bit.
    void (*logarithms)(const float* values, size_t count, double offset, float* results);
    // Each value times `scale`, with halves rounded away from zero, and held within a byte.
    void (*round)(const float* values, size_t count, float scale, int8_t* bytes);
    ScoringKernels scoring;
};

extern const Kernels kScalarKernels, kAvx2Kernels, kAvx512Kernels, kNeonKernels;

}  // namespace possum
