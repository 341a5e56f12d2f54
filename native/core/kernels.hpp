// Declares the hot loops (kernels) and their data, as one table of functions for each instruction
// set.
//
// Everything here is plain data. The files in isa/ are compiled with wider instruction sets than
// the rest, so they must not share inline library code, which the linker could pick for all.
#pragma once

#include <cstddef>
#include <cstdint>

#include "core/scoring_kernels.hpp"
#include "core/seeding_kernels.hpp"
#include "core/sequence.hpp"

namespace possum {

constexpr int kWidestLanes = 64;  // the byte lanes of the widest instruction set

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

// Holds all kernels of one instruction set. "Byte lanes" is the width of its byte vectors, and
// "Scratch" the working memory that the caller must provide.
struct Kernels {
    const char* name;
    SeedingKernels seeding;
    // Writes the score of each target's best multi-hit alignment to `scores`, from 0 to
    // kViterbiCap. Scratch: 2 * kWidestLanes bytes for each column.
    void (*viterbi)(const ViterbiColumn*, int columns, const ViterbiTarget*, size_t targets,
                    int8_t* scratch, uint8_t* scores);
    // Returns the odds of a sequence, summed over all its alignments. `again` is the probability of
    // one more domain. Scratch: 2 stripes for each of the model's.
    ForwardSum (*forward)(const ForwardModel&, Sequence, float again, Stripe* scratch);
    // Turns `count` residue codes into the scan's symbols. `count` must be a multiple of
    // kWidestLanes, and one more code is read.
    void (*spell)(const Spelling&, const uint8_t* codes, size_t count, uint8_t* symbols);
    // Writes the starts of the windows that may match a PSSM to `found`, and returns their number.
    size_t (*scan)(const ScanColumn*, size_t width, const uint8_t* symbols, size_t windows,
                   uint32_t* found);
    // Writes each value's natural logarithm plus `offset`, rounded to a float. A result is NaN
    // where the kernel cannot be sure of the last bit.
    void (*logarithms)(const float* values, size_t count, double offset, float* results);
    // Writes each value times `scale`, with halves rounded away from zero, clamped to a byte.
    void (*round)(const float* values, size_t count, float scale, int8_t* bytes);
    ScoringKernels scoring;
};

extern const Kernels kScalarKernels, kAvx2Kernels, kAvx512Kernels, kNeonKernels;

}  // namespace possum
