// Scores a family against proteins as HMMER 3.4 does, with results that are identical bit for bit.
// The results must equal those of p7_Pipeline.
#pragma once

#include "hmmer/filters.hpp"
#include "hmmer/scorer/scores.hpp"

namespace possum {

// Says how much is wanted of a hit: its scores, also its alignments' coordinates, or also their
// text. With kScores, a pair's domains are aligned only if some of its envelopes overlap.
enum class Detail { kScores, kCoordinates, kText };

// Holds the settings of HMMER's pipeline.
struct ScoringOptions {
    FilterOptions filters;
    bool null2;     // whether scores are corrected for biased composition
    uint32_t seed;  // for the sampled alignments
    Detail detail;
    // A hit needs `lowest_bits` if that is set, and otherwise `highest_evalue` among `comparisons`.
    std::optional<double> lowest_bits;
    double highest_evalue, comparisons;
};

// Holds one domain of a hit.
struct Domain {
    Score score;  // its bias is in nats
    double log_p;
    Span envelope;
    Alignment alignment;  // residues count from the protein's first
    AlignmentText text;
};

// Holds a reported protein's score, its domains, and the counts that HMMER's tables show.
struct Hit {
    size_t item;  // its place among the sequences that were given
    Score score;
    double log_p;
    float expected_domains;
    int regions, sampled_regions, overlaps, envelopes, best_domain;
    std::vector<Domain> domains;
};

// Holds the outcome of `score_pairs`. A sequence in neither list is not a hit.
struct Scored {
    std::vector<Hit> hits;
    std::vector<size_t> unsettled;  // the pairs that only HMMER itself can score exactly
};

// Runs HMMER's filters and scoring for one family, and returns the hits among the sequences, and
// the places of the sequences that are left to pyhmmer.
Scored score_pairs(const Kernels& kernels, const Hmm& hmm, const std::vector<Sequence>& sequences,
                   const ScoringOptions& options);

}  // namespace possum
