// Runs the scorer on each family's pairs, and flattens the hits into rows.
#include "search/scoring.hpp"

#include <cmath>

#include "search/stopwatch.hpp"

namespace possum {
namespace {

// Returns a domain's row, with its bias converted to bits.
DomainRow row_of(const Domain& domain) {
    const Alignment& alignment = domain.alignment;
    return {domain.log_p,
            domain.score.bias / kLog2,
            double{alignment.correct} / domain.envelope.length(),
            domain.score.bits,
            alignment.columns.from,
            alignment.columns.to,
            alignment.residues.from,
            alignment.residues.to,
            domain.envelope.from,
            domain.envelope.to,
            0};
}

// Returns a hit's row. `key` is the number of its pair.
PairRow row_of(const Hit& hit, int64_t key) {
    return {key,
            hit.log_p,
            hit.score.bits,
            hit.score.bias,
            hit.expected_domains,
            hit.regions,
            hit.sampled_regions,
            hit.overlaps,
            hit.envelopes,
            hit.best_domain,
            static_cast<int32_t>(hit.domains.size()),
            0};
}

}  // namespace

ScoredRows score_families(const Kernels& kernels, const Library& library, const Database& database,
                          const int64_t* pairs, size_t count, const Limit* limits,
                          ScoringOptions options) {
    ScoredRows rows;
    Stopwatch stopwatch;
    each_family(pairs, count, [&](int64_t family, const std::vector<int64_t>& numbers) {
        std::vector<Sequence> sequences;
        for (int64_t number : numbers) sequences.push_back(database.sequence(number));
        const Limit limit = limits[family];
        options.lowest_bits = std::isnan(limit.bits) ? std::nullopt : std::optional(limit.bits);
        options.highest_evalue = limit.evalue;
        Scored scored = score_pairs(kernels, library.hmm(kernels, family), sequences, options);
        for (Hit& hit : scored.hits) {
            rows.pairs.push_back(row_of(hit, pair_of(family, numbers[hit.item])));
            for (Domain& domain : hit.domains) {
                rows.domains.push_back(row_of(domain));
                if (options.detail == Detail::kText) rows.texts.push_back(std::move(domain.text));
            }
        }
        for (size_t item : scored.unsettled)
            rows.unsettled.push_back(pair_of(family, numbers[item]));
        rows.family_seconds.push_back(stopwatch.lap());
    });
    return rows;
}

}  // namespace possum
