// Declares the kernels that compute HMMER's own numbers, and their data.
//
// HMMER's floats are striped over 4 lanes: column k, from 0, lies in lane k / stripes of stripe
// k % stripes. Its rounding depends on that, so a wider vector holds several pairs of one family,
// each in its own 128 bits. With `width` pairs, each entry of an array below is `width` Quads.
#pragma once

#include "core/sequence.hpp"

namespace possum {

constexpr int kQuadLanes = 4, kShortLanes = 8;
constexpr int kMostPairs = 4;     // pairs of a family and a protein in the widest vector
constexpr uint8_t kGapCode = 20;  // no column emits it, so it pads the shorter sequences

// Holds one pair's 128 bits as 4 floats.
struct alignas(16) Quad {
    float lane[kQuadLanes];
};

// Holds one pair's 128 bits as 8 signed words of 16 bits.
struct alignas(16) Shorts {
    int16_t lane[kShortLanes];
};

constexpr int kByteLanes = 16;

// Holds one pair's 128 bits as 16 unsigned bytes.
struct alignas(16) Sixteen {
    uint8_t lane[kByteLanes];
};

// Holds one stripe's gap costs for our byte Viterbi. The first five are stored negated, so that a
// wrapping addition subtracts them.
struct StripedSteps {
    Sixteen insert_open, insert_extend, delete_open, delete_extend, delete_close;
    Sixteen delete_through;  // the cost from the lane's first delete state to the next match state
};

// Holds a model for our byte Viterbi, striped over 16 lanes.
struct StripedModel {
    int stripes;
    const StripedSteps* steps;     // [stripes]
    const Sixteen* emissions;      // [kCodes][stripes]
    const Sixteen* delete_across;  // [4]: the cost through 1, 2, 4 and 8 whole lanes
};

// MSV: the model is cut into bands that fit the registers, and each is striped over a byte vector.
constexpr int kWidestBand = 12;  // stripes

// Holds the MSV scores of one band of consecutive columns.
struct MsvBand {
    const int8_t* scores;  // [kCodes][stripes][byte lanes]
    int stripes;
};

// Holds a model for MSV, as its bands in the order of their columns.
struct MsvModel {
    const MsvBand* bands;
    int band_count;
};

// The lowest 16-bit score stands for minus infinity.
constexpr int16_t kNoWord = -32768;

// Holds one stripe's transition scores for HMMER's Viterbi. All but `entry` lead out of the column.
struct ViterbiSteps {
    Shorts entry, mm, md, ii, dm, dd;
    Shorts mi_im;           // an insertion pays for its end when it starts
    Shorts delete_through;  // from the lane's first delete state to the next match state
};

// Holds a model for HMMER's Viterbi filter, in 16-bit words striped over 8 lanes.
struct WordModel {
    int stripes;
    const ViterbiSteps* steps;    // [stripes]
    const Shorts* scores;         // [kCodes][stripes]
    const Shorts* delete_across;  // [3]: through 1, 2 and 4 whole lanes
    int16_t base, end_cost;  // the word that stands for a score of 0; the score for ending a domain
};

// Holds one stripe's transition probabilities, as Forward reads them.
struct ForwardSteps {
    Quad entry, mm, im, dm;  // into the column's match state
    Quad md, mi, ii, dd;     // out of the column
};

// Holds the further transition probabilities that Backward needs for one stripe.
struct BackwardSteps {
    Quad mm, im, dm;  // into the next column's match state
};

// Holds a striped model for HMMER's Forward and Backward.
struct OddsModel {
    int stripes;
    bool stops_early;             // Forward ends its delete passes once one changes nothing
    const ForwardSteps* steps;    // [stripes + 1]
    const BackwardSteps* onward;  // [stripes]
    const Quad* odds;             // [kCodes][stripes]
};

// Holds the sequences that share a vector, each paired with the same family.
struct Pairs {
    Sequence sequence[kMostPairs];  // an unused one is empty
    int rows;                       // the longest one's length
};

// Holds the transitions outside the domains. `move` is each pair's probability of leaving state N,
// J or C, and `again` the probability that another domain follows a domain.
struct Flanking {
    alignas(64) Quad move[kMostPairs];
    float again;
};

// Points to a matrix whose row i starts at i * stride. A stride of 0 keeps only the latest row.
struct Rows {
    Quad* quads;
    ptrdiff_t stride;
};

// Numbers what a row keeps besides its cells: HMMER's states E, N, J, B and C, and the row's scale.
enum Flank { kEnd, kStateN, kStateJ, kBegin, kStateC, kRowScale, kFlanks };

// Points to the matrices of one run of Forward or Backward.
struct Lattice {
    Rows cells;    // [stripes][2]: match and insert
    Rows deletes;  // [stripes]
    Quad* flanks;  // [rows + 1][kFlanks]
};

// Points to the inputs and outputs of `PairKernels::decode`. A posterior probability is a product
// of Forward and Backward, times its row's weight. An accuracy is a sum of posteriors along a path.
struct DecodingArrays {
    Rows products;       // [stripes][2]
    const Quad* guides;  // [rows + 1][2]: the weight, and the accuracy before any domain
    Quad* sums;          // [stripes][2]: over all rows; null if not wanted
    Rows accuracies;     // [stripes][2]: the best sum along a path; may be `products`, or null
    Quad* peaks;         // [rows + 1]: each lane's highest accuracy in a match state
};

// Holds the kernels for one number of pairs in a vector.
struct PairKernels {
    // Writes each pair's score by our byte Viterbi to `best`, plus kViterbiZero + 128. `reentries`
    // are the costs of starting one more domain. Scratch: [stripes][2].
    void (*striped_viterbi)(const StripedModel&, const Pairs&, const Sixteen* reentries,
                            Sixteen* scratch, Sixteen* best);
    // Writes each pair's highest match cell in HMMER's Viterbi filter to `best`. `moves` are the
    // scores for leaving a flank. Scratch: [stripes][2].
    void (*viterbi)(const WordModel&, const Pairs&, const Shorts* moves, Shorts* scratch,
                    Shorts* best);
    // Fills the lattice by HMMER's Forward.
    void (*forward)(const OddsModel&, const Pairs&, const Flanking&, Lattice);
    // Fills the last lattice by HMMER's Backward, and keeps only one row of its cells. If `forward`
    // has all rows of its cells, multiplies them in place by Backward's.
    void (*backward)(const OddsModel&, const Pairs&, const Flanking&, Lattice forward, Lattice);
    // Computes the sums of the posterior probabilities, the accuracies and their peaks, or both.
    void (*decode)(const OddsModel&, int rows, const DecodingArrays&);
};

constexpr int kResidueQuads = 6;  // the 20 residues, rounded up to whole vectors

// Tells how often each column's match and insert state emit, from column `first` to before `end`.
// `scale` turns these counts into shares of the residues.
struct Usage {
    const float *matches, *inserts;  // `inserts` may be null
    int first, end;
    float scale;
};

// Holds one instruction set's kernels for HMMER's filters and for the scorer.
struct ScoringKernels {
    int byte_lanes;  // the width of its byte vectors
    // Writes the score of each sequence's best ungapped segment to `scores`, from 0 to 255.
    // Scratch: kWidestLanes bytes for each residue of the longest sequence.
    void (*best_segments)(const MsvModel&, const Sequence*, size_t count, int8_t* scratch,
                          uint8_t* scores);
    // Returns the score of the best series of ungapped segments, where each further one costs
    // `reentry`. Stops once the score reaches `enough`. Scratch: kWidestLanes bytes for each
    // stripe.
    int (*best_series)(const MsvModel&, Sequence, int reentry, int enough, int8_t* scratch);
    PairKernels of_width[3];  // for 1, 2 and 4 pairs
    // Writes each residue's odds to `odds`, averaged over the states by their usage. `by_column` is
    // [column][kResidueQuads].
    void (*mean_odds)(const Quad* by_column, int stripes, const Usage&, Quad* odds);
};

}  // namespace possum
