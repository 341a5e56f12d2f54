// Runs the scorer's stages one after the other on many pairs, so that each can fill its vectors.
#include "hmmer/scorer/scorer.hpp"

#include <algorithm>
#include <utility>

#include "hmmer/scorer/clusters.hpp"
#include "hmmer/statistics.hpp"

namespace possum {
namespace {

constexpr size_t kPairsAtOnce = 512;
// A pair whose Forward score clears the threshold by this many bits nearly always becomes a hit.
constexpr float kComfortableBits = 8;

// Collects the regions or the envelopes of several pairs, for one stage to score in batches.
template <class Part>
struct Parts {
    std::vector<std::pair<Pair*, Part*>> owners;
    std::vector<Sequence> sequences;
    std::vector<int32_t> lengths;  // of the whole proteins

    // Appends one region or envelope of a pair.
    void add(Pair& pair, Part& part) {
        owners.emplace_back(&pair, &part);
        sequences.push_back(part_of(pair.sequence, part.span));
        lengths.push_back(pair.sequence.length);
    }
};

// Scores one family against the targets that have passed the MSV, bias and Viterbi filters.
class Scorer {
  public:
    Scorer(const Kernels& kernels, const Hmm& hmm, const ScoringOptions& options,
           const HmmerFilters& filters, Workspace& workspace)
        : kernels_(kernels),
          hmm_(hmm),
          options_(options),
          filters_(filters),
          workspace_(workspace),
          profile_(hmm) {}

    // Runs all stages on the targets, and appends the hits and the unsettled pairs to `scored`.
    void score(std::vector<Target> targets, Scored& scored) {
        std::vector<Pair> pairs = parse(targets);
        sample_regions(pairs);
        drop_near_misses(pairs);
        score_envelopes(pairs);
        for (Pair& pair : pairs) {
            if (pair.fate == Pair::kUnsettled) scored.unsettled.push_back(pair.item);
            if (pair.fate == Pair::kOpen) scored.hits.push_back(hit_of(pair));
        }
    }

  private:
    // Returns whether a score reaches the reporting threshold, in bits or else as an E-value.
    bool is_reported(float bits) const {
        if (options_.lowest_bits) return bits >= *options_.lowest_bits;
        return std::exp(log_pvalue(bits, hmm_.forward)) * options_.comparisons <=
               options_.highest_evalue;
    }

    // Returns whether a pair has a domain and a score that is reported. Its envelopes must be
    // scored.
    bool is_reported(const Pair& pair) const {
        const std::optional<Score> score = sequence_score(pair, options_.null2);
        return score && is_reported(score->bits);
    }

    // Packs the sequences into batches, runs Forward on each, and calls `work(batch, matrices)`.
    template <class Work>
    void each_batch(const std::vector<Sequence>& sequences, const std::vector<int32_t>& lengths,
                    Domains domains, Keep keep, Work work) {
        for (const SequenceBatch& batch : in_batches(sequences, row_bytes(profile_, keep))) {
            Matrices matrices(kernels_, profile_, workspace_, batch, lengths, domains, keep);
            work(batch, matrices);
        }
    }

    // Returns a pair for each target, after Forward and Backward over the whole protein. A pair
    // that passes F3 gets its regions, and the others are marked as missed or unsettled.
    std::vector<Pair> parse(std::vector<Target>& targets) {
        std::vector<Pair> pairs;
        std::vector<Sequence> sequences;
        std::vector<int32_t> lengths;
        for (const Target& target : targets) {
            pairs.push_back({target.item, target.sequence});
            sequences.push_back(target.sequence);
            lengths.push_back(target.sequence.length);
        }
        each_batch(
            sequences, lengths, Domains::kSeveral, Keep::kFlanks,
            [&](const SequenceBatch& batch, Matrices& matrices) {
                bool has_backward = false;
                for (int g = 0; g < batch.count; ++g) {
                    Pair& pair = pairs[batch.item[g]];
                    Target& target = targets[batch.item[g]];
                    pair.forward_nats = matrices.forward_nats(g);
                    pair.fate = Pair::kUnsettled;
                    if (!target.is_exact || std::isnan(pair.forward_nats) || hmm_.consensus.empty())
                        continue;
                    if (!filters_.passes_forward(target, pair.forward_nats)) {
                        pair.fate = Pair::kMissed;
                        continue;
                    }
                    if (!std::exchange(has_backward, true)) matrices.run_backward();
                    if (std::optional<Regions> regions =
                            find_regions(matrices, g, pair.sequence.length)) {
                        pair.regions = std::move(*regions);
                        pair.corrections.resize(pair.sequence.length);
                        pair.fate = Pair::kOpen;
                    }
                }
            });
        return pairs;
    }

    // Gives each pair its envelopes, sorted by start. A region with one domain is its own envelope.
    // A region that may hold several is sampled, which also sets its residues' corrections.
    void sample_regions(std::vector<Pair>& pairs) {
        Parts<Region> parts;
        for (Pair& pair : pairs) {
            for (Region& region : pair.regions.found) {
                if (region.may_hold_several)
                    parts.add(pair, region);
                else
                    pair.envelopes.push_back({region.span});
            }
        }
        each_batch(
            parts.sequences, parts.lengths, Domains::kSeveral, Keep::kDeletesToo,
            [&](const SequenceBatch& batch, Matrices& matrices) {
                for (int g = 0; g < batch.count; ++g) {
                    const auto [pair, region] = parts.owners[batch.item[g]];
                    const int before = region->span.from - 1;
                    std::optional<std::vector<Segment>> segments;
                    if (!std::isnan(matrices.forward_nats(g)))
                        segments = sample_region(kernels_, profile_, matrices, batch, g,
                                                 options_.seed, pair->corrections.data() + before);
                    if (!segments) pair->fate = Pair::kUnsettled;
                    for (Span span :
                         segments ? consensus_envelopes(*segments) : std::vector<Span>()) {
                        pair->envelopes.push_back({{before + span.from, before + span.to}, true});
                        pair->add_up(pair->envelopes.back());
                    }
                }
            });
        for (Pair& pair : pairs)
            std::stable_sort(
                pair.envelopes.begin(), pair.envelopes.end(),
                [](const Envelope& a, const Envelope& b) { return a.span.from < b.span.from; });
    }

    // Marks the pairs that cannot be reported as missed, before the costly decoding of envelopes.
    void drop_near_misses(std::vector<Pair>& pairs) {
        // Where the samples gave all corrections, the score lacks only the envelopes' Forward.
        Parts<Envelope> parts;
        for (Pair& pair : pairs) {
            if (pair.fate != Pair::kOpen) continue;
            const auto is_sampled = [](const Envelope& envelope) { return envelope.is_sampled; };
            if (pair.envelopes.empty() || !is_reported(highest_possible_bits(pair)))
                pair.fate = Pair::kMissed;
            else if (std::all_of(pair.envelopes.begin(), pair.envelopes.end(), is_sampled) &&
                     !is_reported(whole_score(pair, options_.null2).bits))
                for (Envelope& envelope : pair.envelopes) parts.add(pair, envelope);
        }
        for (const auto& [pair, envelope] : parts.owners) ++pair->unscored;
        each_batch(parts.sequences, parts.lengths, Domains::kOne, Keep::kFlanks,
                   [&](const SequenceBatch& batch, Matrices& matrices) {
                       for (int g = 0; g < batch.count; ++g) {
                           const auto [pair, envelope] = parts.owners[batch.item[g]];
                           envelope->nats = matrices.forward_nats(g);
                           settle(*pair, *envelope);
                       }
                   });
    }

    // Counts an envelope as scored, and after the last one marks the pair as missed unless it is
    // reported. A score that is not finite makes the pair unsettled.
    void settle(Pair& pair, const Envelope& envelope) const {
        if (!std::isfinite(envelope.nats + envelope.correction)) pair.fate = Pair::kUnsettled;
        if (--pair.unscored == 0 && pair.fate == Pair::kOpen && !is_reported(pair))
            pair.fate = Pair::kMissed;
    }

    // Computes the score and the correction of each open pair's envelopes, and any alignments that
    // are needed.
    void score_envelopes(std::vector<Pair>& pairs) {
        // These are aligned never, only if the pair proves to be a hit, and at once.
        Parts<Envelope> plain, doubtful, likely;
        for (Pair& pair : pairs) {
            if (pair.fate != Pair::kOpen) continue;
            const float bits = bits_over(pair.forward_nats, null_nats(pair.sequence.length));
            const bool is_aligned = options_.detail != Detail::kScores || pair.overlaps() > 0;
            Parts<Envelope>& parts = !is_aligned                            ? plain
                                     : is_reported(bits - kComfortableBits) ? likely
                                                                            : doubtful;
            pair.unscored = pair.envelopes.size();
            for (Envelope& envelope : pair.envelopes) parts.add(pair, envelope);
        }
        for (Parts<Envelope>* parts : {&plain, &doubtful, &likely})
            each_batch(parts->sequences, parts->lengths, Domains::kOne, Keep::kCells,
                       [&](const SequenceBatch& batch, Matrices& matrices) {
                           decode(*parts, batch, matrices, parts != &plain, parts == &likely);
                       });
    }

    // Scores one batch of envelopes after Forward. With `aligns`, also aligns those whose pairs are
    // still open. `aligns_at_once` computes the accuracies in the same pass as the null2 sums.
    void decode(const Parts<Envelope>& parts, const SequenceBatch& batch, Matrices& matrices,
                bool aligns, bool aligns_at_once) {
        const bool spells = options_.detail == Detail::kText;
        matrices.run_backward();
        Decoding decoding(kernels_, profile_, workspace_, batch, matrices);
        bool needs_sums = false, has_hit = false;
        for (int g = 0; g < batch.count; ++g)
            needs_sums |= !parts.owners[batch.item[g]].second->is_sampled;
        if (needs_sums || aligns_at_once) decoding.run(needs_sums, aligns_at_once, spells);
        for (int g = 0; g < batch.count; ++g) {
            const auto [pair, envelope] = parts.owners[batch.item[g]];
            envelope->nats = matrices.forward_nats(g);
            envelope->is_left_out = decoding.has_overflowed(g);
            if (!matrices.is_backward_sound(g)) pair->fate = Pair::kUnsettled;
            if (!envelope->is_sampled && !envelope->is_left_out) {
                decoding.write_corrections(g, pair->corrections.data() + envelope->span.from - 1);
                pair->add_up(*envelope);
            }
            settle(*pair, *envelope);
            has_hit |= pair->fate == Pair::kOpen;
        }
        if (!aligns || !has_hit) return;
        if (!aligns_at_once) decoding.run(false, true, spells);
        for (int g = 0; g < batch.count; ++g) {
            const auto [pair, envelope] = parts.owners[batch.item[g]];
            if (pair->fate != Pair::kOpen || envelope->is_left_out) continue;
            const Sequence residues = batch.pairs.sequence[g];
            std::optional<Alignment> alignment;
            if (profile_.is_open()) alignment = align(profile_, decoding, g, residues.length);
            if (!alignment) pair->fate = Pair::kUnsettled;
            if (alignment && spells)
                envelope->text = spell(*alignment, hmm_, profile_, decoding, g, residues);
            if (alignment) envelope->alignment = std::move(*alignment);
        }
    }

    // Returns the hit for a reported pair, and moves the alignments out of the pair.
    Hit hit_of(Pair& pair) const {
        const Score score = *sequence_score(pair, options_.null2);
        const std::vector<Region>& regions = pair.regions.found;
        const auto is_sampled = [](Region region) { return region.may_hold_several; };
        Hit hit{pair.item,
                score,
                log_pvalue(score.bits, hmm_.forward),
                pair.regions.expected_domains,
                static_cast<int>(regions.size()),
                static_cast<int>(std::count_if(regions.begin(), regions.end(), is_sampled)),
                pair.overlaps(),
                static_cast<int>(pair.envelopes.size()),
                0,
                {}};
        for (Envelope& envelope : pair.envelopes) {
            if (envelope.is_left_out) continue;
            const Score of_domain = domain_score(pair, envelope, options_.null2);
            if (Span& residues = envelope.alignment.residues; residues.from > 0)
                residues = {residues.from + envelope.span.from - 1,
                            residues.to + envelope.span.from - 1};
            hit.domains.push_back({of_domain, log_pvalue(of_domain.bits, hmm_.forward),
                                   envelope.span, std::move(envelope.alignment),
                                   std::move(envelope.text)});
            if (of_domain.bits > hit.domains[hit.best_domain].score.bits)
                hit.best_domain = static_cast<int>(hit.domains.size()) - 1;
        }
        return hit;
    }

    const Kernels& kernels_;
    const Hmm& hmm_;
    const ScoringOptions& options_;
    const HmmerFilters& filters_;
    Workspace& workspace_;
    OddsProfile profile_;
};

}  // namespace

Scored score_pairs(const Kernels& kernels, const Hmm& hmm, const std::vector<Sequence>& sequences,
                   const ScoringOptions& options) {
    HmmerFilters filters(kernels, hmm, options.filters);
    const std::vector<Target> targets = filters.past_viterbi(filters.past_msv(sequences));
    Scored scored;
    if (targets.empty()) return scored;
    Workspace& workspace = Workspace::of_thread();
    Scorer scorer(kernels, hmm, options, filters, workspace);
    for (size_t first = 0; first < targets.size(); first += kPairsAtOnce) {
        const size_t end = std::min(first + kPairsAtOnce, targets.size());
        scorer.score({targets.begin() + first, targets.begin() + end}, scored);
    }
    workspace.trim();
    return scored;
}

}  // namespace possum
