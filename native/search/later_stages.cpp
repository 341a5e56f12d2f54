// Decides which sequences pass MSV, Viterbi and Forward, by HMMER's P-values and a plan's scores.
#include "search/later_stages.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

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

// Converts a bit score over the null model to the raw score in nats that HMMER's filters take.
float nats_of(float bits, Sequence sequence) {
    return static_cast<float>(bits * kLog2) + null_nats(sequence.length);
}

// Holds a sequence that passed Viterbi.
struct Candidate {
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
    std::vector<Candidate> past_viterbi(const std::vector<Target>& targets,
                                        const std::vector<bool>& skips_prefilter) {
        std::vector<Target> in_bytes, by_hmmers;
        for (const Target& target : targets) {
            // A pair that overflowed MSV would nearly always pass our Viterbi, and HMMER's filter
            // passes it without any work.
            const bool takes_hmmers = std::isinf(thresholds_.viterbi) ||
                                      skips_prefilter[target.item] || std::isinf(target.nats) ||
                                      target.sequence.length > kLongestForBytes;
            (takes_hmmers ? by_hmmers : in_bytes).push_back(target);
        }
        std::vector<Candidate> passed = past_own_viterbi(std::move(in_bytes));
        for (const Target& target : hmmer_.past_viterbi(std::move(by_hmmers))) {
            const float bits = bits_over(target.nats, null_nats(target.sequence.length));
            passed.push_back({target, std::isinf(bits) ? kSaturatedMsv : bits});
        }
        return passed;
    }

    // Returns whether the candidate may pass HMMER's Forward filter and reach the threshold,
    // allowing for domains whose sum exceeds Forward. Forward is not computed if the best path
    // already passes.
    bool passes_forward(Candidate candidate) {
        const Sequence sequence = candidate.target.sequence;
        const auto passes_hmmers = [&](float bits) {
            return !candidate.target.is_exact ||
                   hmmer_.passes_forward(candidate.target, nats_of(bits, sequence));
        };
        const float threshold = thresholds_.forward;
        if (candidate.bits >= threshold && passes_hmmers(candidate.bits)) return true;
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
    std::vector<Candidate> past_own_viterbi(std::vector<Target> targets) const {
        std::vector<Candidate> passed;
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

}  // namespace

Survivors past_later_stages(const Kernels& kernels, const Hmm& hmm, FilterOptions options,
                            Thresholds thresholds, const std::vector<Sequence>& sequences,
                            const std::vector<bool>& skips_prefilter) {
    Survivors survivors;
    Stopwatch stopwatch;
    const auto record = [&](int stage, size_t passed) {
        survivors.passed[stage] = static_cast<int64_t>(passed);
        survivors.seconds[stage] = stopwatch.lap();
    };
    Stages stages(kernels, hmm, options, thresholds);
    const std::vector<Target> targets = stages.past_msv(sequences);
    record(0, targets.size());
    const std::vector<Candidate> candidates = stages.past_viterbi(targets, skips_prefilter);
    record(1, candidates.size());
    for (const Candidate& candidate : candidates)
        if (stages.passes_forward(candidate)) survivors.items.push_back(candidate.target.item);
    std::sort(survivors.items.begin(), survivors.items.end());
    record(2, survivors.items.size());
    return survivors;
}

}  // namespace possum
