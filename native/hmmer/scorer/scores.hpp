// Holds what is known of one pair, and computes the bit scores that follow from it.
// The scores must equal those in p7_Pipeline.
#pragma once

#include "hmmer/scorer/alignment.hpp"

namespace possum {

// Holds the stretch of a protein in which one domain lies, with its scores and its alignment.
struct Envelope {
    Span span{};
    bool is_sampled = false;         // if so, its residues have their corrections from the samples
    bool is_left_out = false;        // its decoding overflowed, so it gives no domain
    float nats = 0, correction = 0;  // its Forward score, and the sum of its null2 scores
    Alignment alignment{};
    AlignmentText text{};
};

// Holds one protein's state on its way through the scorer. Its `fate` is kOpen while it may be a
// hit, kMissed once it cannot be, and kUnsettled if only HMMER itself can score it exactly.
struct Pair {
    size_t item = 0;
    Sequence sequence{};
    float forward_nats = 0;
    Regions regions{};
    std::vector<Envelope> envelopes{};
    std::vector<float> corrections{};  // each residue's null2 score
    size_t unscored = 0;               // envelopes that have no score yet
    enum { kOpen, kMissed, kUnsettled } fate = kOpen;

    // Sets an envelope's correction to the sum of its residues' corrections.
    void add_up(Envelope& envelope) const;
    // Returns the number of envelopes that start inside the last one before that is not left out.
    int overlaps() const;
};

// Holds a bit score, and the bias that the null2 correction has taken off it.
struct Score {
    float bits, bias;
};

// Returns the protein's score by Forward over its whole length. With `null2`, every residue must
// have its correction.
Score whole_score(const Pair& pair, bool null2);
// Returns the protein's reported score: the higher of `whole_score` and the sum of its domains.
// `bias` is in bits. Returns nothing if the pair has no domain.
std::optional<Score> sequence_score(const Pair& pair, bool null2);
// Returns the score of an envelope as the protein's only domain. `bias` is in nats.
Score domain_score(const Pair& pair, const Envelope& envelope, bool null2);

// Returns an upper bound on `sequence_score`, from Forward and the envelopes' places. The bound is
// infinite if envelopes overlap, or if the protein has under 20 residues.
float highest_possible_bits(const Pair& pair);

}  // namespace possum
