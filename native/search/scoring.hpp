// Scores pairs of many families, and returns HMMER's numbers as rows for NumPy.
#pragma once

#include "hmmer/scorer/scorer.hpp"
#include "search/library.hpp"

namespace possum {

// Holds one hit's numbers. The layout must equal that of the pairs in possum/scoring/records.py.
struct PairRow {
    int64_t key;
    double log_p;
    float score, bias, expected;
    int32_t regions, clustered, overlaps, envelopes, best_domain, domains, unused;
};

// Holds one domain's numbers. The layout must equal that of the domains in the same module.
struct DomainRow {
    double log_p, bias, accuracy;
    float score;
    int32_t hmm_from, hmm_to, ali_from, ali_to, env_from, env_to, unused;
};

// Holds a family's reporting threshold: the score `bits`, or `evalue` if `bits` is NaN.
struct Limit {
    double bits, evalue;
};

// Holds the hits among the scored pairs, their domains, and each family's time.
struct ScoredRows {
    std::vector<PairRow> pairs;        // in rising order
    std::vector<DomainRow> domains;    // those of each pair in turn
    std::vector<AlignmentText> texts;  // by domain, if they are asked for
    std::vector<int64_t> unsettled;    // the pairs that only HMMER itself can score exactly
    std::vector<double> family_seconds;
};

// Scores `count` sorted pairs, and returns the rows of those that reach their family's limit.
// `limits` has an entry for each family of the library, and overrides the limits in `options`.
ScoredRows score_families(const Kernels& kernels, const Library& library, const Database& database,
                          const int64_t* pairs, size_t count, const Limit* limits,
                          ScoringOptions options);

}  // namespace possum
