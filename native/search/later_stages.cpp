// Decides which sequences pass MSV, Viterbi and Forward, by HMMER's P-values and a plan's scores.
#include "search/later_stages.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "database/traits.hpp"
#include "hmmer/statistics.hpp"
#include "prefilter/profiles.hpp"
#include "search/stopwatch.hpp"

namespace possum {
namespace {

// A longer sequence would keep one Viterbi lane busy long after the others, and may hold weak
// domains that only add up in Forward.
constexpr int kLongestForBytes = 1500;

// HMMER reports the sum of the domain scores where that is higher than Forward, as it can be when
// many domains overlap. So a score may be raised by a share for each domain after the second. To
// count domains, Forward runs again with half the chance of another, which costs one bit for each.
constexpr float kWidestShare = 0.5f, kSharePerDomain = 0.15f;
// Even two domains can overlap so far that their sum is much higher. That is rare, so it is allowed
// for only from kLowestForOverlaps bits on. Lower thresholds have too many near misses to score.
constexpr float kLowestForOverlaps = 28, kDomainsOfOverlap = 0.3f;
constexpr float kShareOfOverlap = 0.6f, kMostOverlapBits = 40;

// HMMER's own scores may be this many bits higher than ours. Forward differs by rounding alone,
// which grows with the length.
constexpr float kViterbiDoubt = 2, kForwardDoubt = 0.1f, kForwardDoubtPerResidue = 1e-5f;

// These are about the bit scores at which the bytes of MSV and of our own Viterbi overflow.
constexpr float kSaturatedMsv = 17, kSaturatedViterbi = 30;

// Under this Forward threshold, a protein can be a hit through domains that are each too weak for
// our Viterbi, or through the few letters that are not masked.
constexpr float kLowThreshold = 50;
// A chain with this many bits over the Forward threshold nearly always passes Forward too.
constexpr float kSureMargin = 8;

// Converts a bit score over the null model to the raw score in nats that HMMER's filters take.
float nats_of(float bits, Sequence sequence) {
    return static_cast<float>(bits * kLog2) + null_nats(sequence.length);
}

// Holds a sequence that passed Viterbi.
struct Aligned {
    Target target;
    float bits;  // of its best path so far; the sum over all paths is no lower
};

// Runs the later stages for one family.
class Stages {
  public:
    Stages(const Kernels& kernels, const Hmm& hmm, FilterOptions options, Thresholds thresholds)
        : kernels_(kernels), hmm_(hmm), thresholds_(thresholds), hmmer_(kernels, hmm, options) {}

    // Returns the sequences that pass HMMER's MSV and bias filters.
    std::vector<Target> past_msv(const std::vector<Sequence>& sequences) const {
        return hmmer_.past_msv(sequences);
    }

    // Returns the targets that pass Viterbi, in no particular order. Most take our own Viterbi in
    // bytes, and those for which that is unsafe or useless take HMMER's filter alone.
    std::vector<Aligned> past_viterbi(const std::vector<Target>& targets,
                                      const std::vector<bool>& skips_own_viterbi) {
        std::vector<Target> in_bytes, by_hmmers;
        for (const Target& target : targets) {
            // A pair that overflowed MSV would nearly always pass our Viterbi, and HMMER's filter
            // passes it without any work.
            const bool takes_hmmers = std::isinf(thresholds_.viterbi) ||
                                      skips_own_viterbi[target.item] || std::isinf(target.nats) ||
                                      target.sequence.length > kLongestForBytes;
            (takes_hmmers ? by_hmmers : in_bytes).push_back(target);
        }
        std::vector<Aligned> passed = past_own_viterbi(std::move(in_bytes));
        for (const Target& target : hmmer_.past_viterbi(std::move(by_hmmers))) {
            const float bits = bits_over(target.nats, null_nats(target.sequence.length));
            passed.push_back({target, std::isinf(bits) ? kSaturatedMsv : bits});
        }
        return passed;
    }

    // Returns whether the aligned may pass HMMER's Forward filter and reach the threshold,
    // allowing for domains whose sum exceeds Forward. Forward is not computed if the best path
    // already passes.
    bool passes_forward(Aligned aligned) {
        const Sequence sequence = aligned.target.sequence;
        const auto passes_hmmers = [&](float bits) {
            return !aligned.target.is_exact ||
                   hmmer_.passes_forward(aligned.target, nats_of(bits, sequence));
        };
        const float threshold = thresholds_.forward;
        if (aligned.bits >= threshold && passes_hmmers(aligned.bits)) return true;
        if (!forward_) forward_.emplace(hmm_.model());
        const float bits = forward_->score(kernels_, sequence);
        if (!passes_hmmers(bits + kForwardDoubt +
                           kForwardDoubtPerResidue * static_cast<float>(sequence.length)))
            return false;
        if (!(bits < threshold)) return true;
        const bool may_overlap =
            threshold >= kLowestForOverlaps &&
            bits + std::min(bits * kShareOfOverlap, kMostOverlapBits) >= threshold;
        if (!may_overlap && bits * (1 + kWidestShare) < threshold) return false;
        const float further_domains = bits - forward_->score(kernels_, sequence, 0.25f);
        return (may_overlap && further_domains >= kDomainsOfOverlap) ||
               bits * (1 + kSharePerDomain * (further_domains - 1)) >= threshold;
    }

  private:
    // Returns the targets that reach the Viterbi threshold in bytes, and may pass HMMER's filter
    // too.
    std::vector<Aligned> past_own_viterbi(std::vector<Target> targets) const {
        std::vector<Aligned> passed;
        if (targets.empty()) return passed;
        std::vector<Sequence> sequences;
        for (const Target& target : targets) sequences.push_back(target.sequence);
        const std::vector<float> bits = ViterbiProfile(hmm_.model()).score(kernels_, sequences);
        for (size_t c = 0; c < targets.size(); ++c) {
            Target& target = targets[c];
            if (bits[c] < thresholds_.viterbi) continue;
            const float highest = nats_of(bits[c] + kViterbiDoubt, target.sequence);
            if (!target.is_exact || hmmer_.passes_viterbi(target, highest))
                passed.push_back({target, std::min(bits[c], kSaturatedViterbi)});
        }
        return passed;
    }

    const Kernels& kernels_;
    const Hmm& hmm_;
    Thresholds thresholds_;
    HmmerFilters hmmer_;
    std::optional<ForwardProfile> forward_;
};

// Filters the candidates of one family, and adds the outcome to `results`.
void filter_family(const Kernels& kernels, const Library& library, const Database& database,
                   const Candidate* first, const Candidate* end, Thresholds thresholds,
                   FilterOptions options, LaterStageResults& results) {
    Stopwatch stopwatch;
    const size_t earlier = results.pairs.size();
    const uint8_t skipping = thresholds.forward < kLowThreshold ? kManyDomains | kMasked : 0;
    std::vector<int64_t> pairs;
    std::vector<Sequence> sequences;
    std::vector<bool> skips_own_viterbi;
    for (const Candidate* candidate = first; candidate != end; ++candidate) {
        // The scorer runs HMMER's filters itself, so a sure hit would only take them twice.
        if (candidate->bits > thresholds.forward + kSureMargin) {
            results.pairs.push_back(candidate->pair);
            continue;
        }
        pairs.push_back(candidate->pair);
        sequences.push_back(database.sequence(sequence_of(candidate->pair)));
        skips_own_viterbi.push_back(database.traits[sequence_of(candidate->pair)] & skipping);
    }
    for (int64_t& passed : results.passed) passed += results.pairs.size() - earlier;
    results.passed[0] += pairs.size();
    if (pairs.empty()) return;

    const auto record = [&](int stage, size_t passed) {
        results.passed[stage + 1] += static_cast<int64_t>(passed);
        results.seconds[stage] += stopwatch.lap();
    };
    const Hmm hmm = library.hmm(kernels, family_of(first->pair));
    Stages stages(kernels, hmm, options, thresholds);
    const std::vector<Target> targets = stages.past_msv(sequences);
    record(0, targets.size());
    const std::vector<Aligned> past_viterbi = stages.past_viterbi(targets, skips_own_viterbi);
    record(1, past_viterbi.size());
    const size_t sure = results.pairs.size();
    for (const Aligned& aligned : past_viterbi)
        if (stages.passes_forward(aligned)) results.pairs.push_back(pairs[aligned.target.item]);
    record(2, results.pairs.size() - sure);
    std::sort(results.pairs.begin() + earlier, results.pairs.end());
}

}  // namespace

LaterStageResults run_later_stages(const Kernels& kernels, const Library& library,
                                   const Database& database, std::vector<Candidate> candidates,
                                   const Thresholds* thresholds, FilterOptions options) {
    const auto is_before = [](Candidate a, Candidate b) {
        return a.pair != b.pair ? a.pair < b.pair : a.bits > b.bits;
    };
    if (!std::is_sorted(candidates.begin(), candidates.end(), is_before))
        std::sort(candidates.begin(), candidates.end(), is_before);
    const Candidate* first = candidates.data();
    const Candidate* last = std::unique(candidates.data(), candidates.data() + candidates.size(),
                                        [](Candidate a, Candidate b) { return a.pair == b.pair; });
    LaterStageResults results;
    Stopwatch stopwatch;
    while (first != last) {
        const int64_t family = family_of(first->pair);
        const Candidate* end = std::partition_point(
            first, last, [=](Candidate candidate) { return family_of(candidate.pair) == family; });
        filter_family(kernels, library, database, first, end, thresholds[family], options, results);
        results.families.push_back(family);
        results.family_seconds.push_back(stopwatch.lap());
        first = end;
    }
    return results;
}

}  // namespace possum
