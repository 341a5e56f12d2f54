// Finds the alignment of an envelope that is expected to place the most residues correctly.
// The results must equal those of p7_OptimalAccuracy and p7_OATrace.
#pragma once

#include "hmmer/scorer/decoding.hpp"
#include "hmmer/scorer/regions.hpp"

namespace possum {

// Holds the path of one domain through the model.
struct Alignment {
    Span residues{}, columns{};  // residues count from the envelope's first
    float correct = 0;           // the expected number of correctly placed residues
    std::string states;          // M, I or D for each step
};

// Returns the alignment of the batch's envelope g, which has `length` residues. The decoding must
// have computed its accuracies. Returns nothing where HMMER's traceback would stray into a second
// domain, or where the accuracies are not finite.
std::optional<Alignment> align(const OddsProfile& profile, const Decoding& decoding, int g,
                               int length);

// Holds an alignment's lines as HMMER prints them. The first two are empty for a model without
// those annotations.
struct AlignmentText {
    std::string reference, structure, model, agreement, target, posterior;
};

// Returns the printed lines of envelope g's alignment. The decoding must have kept its posterior
// probabilities.
AlignmentText spell(const Alignment& alignment, const Hmm& hmm, const OddsProfile& profile,
                    const Decoding& decoding, int g, Sequence envelope);

}  // namespace possum
