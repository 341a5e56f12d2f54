// Describes a profile HMM for the filter, as log-odds and probabilities by column.
#pragma once

#include <array>
#include <vector>

#include "core/kernels.hpp"

namespace possum {

// Numbers a column's transitions between its match (M), insert (I) and delete (D) states.
enum Transition { kMM, kMI, kMD, kIM, kII, kDM, kDD, kTransitions };

// Holds what the filter needs of one model column.
struct Column {
    float bits[kResidues];           // the match state's log-odds
    float transition[kTransitions];  // probabilities, out of this column's states
    float occupancy;                 // the probability that the match state is used
};

// Points to a model's columns, without owning them.
struct Model {
    const Column* columns;
    int length;
};

// HMMER's background frequencies.
extern const std::array<float, kResidues> kBackground;

// Holds the code of B, J, Z, O or U, and the codes of the one or two residues that it stands for.
struct Ambiguity {
    int code, a, b;
};
constexpr Ambiguity kAmbiguities[] = {{21, 2, 11}, {22, 7, 9}, {23, 3, 13}, {24, 8, 8}, {25, 1, 1}};
constexpr int kAnyResidue = 26;  // X

// Returns a column's log-odds for every residue code, in bits. An ambiguous letter scores the
// background-weighted mean of its residues, and any other code minus infinity.
std::array<float, kCodes> code_bits(const Column& column);

// Returns the probability that a local alignment starts at each column.
std::vector<float> entry_probabilities(Model model);

// Returns what HMMER's length model adds to the bits of a local alignment with one domain.
double flank_bits(int sequence_length);
// Returns the null model's bits for a sequence of this length, which callers subtract from a score.
double null_bits(int sequence_length);

}  // namespace possum
