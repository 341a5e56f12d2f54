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
// many domains overlap. Halving the chance of another domain costs one bit for each further one.
constexpr float kWidestShare = 0.5f, kSharePerDomain = 0.15f;
// Even two domains can overlap so far that their sum is much higher. That is seldom, so it is
// allowed for only over the lowest thresholds, where near misses are too many to score.
constexpr float kLowestForOverlaps = 28, kDomainsOfOverlap = 0.3f;
constexpr float kShareOfOverlap = 0.6f, kMostOverlapBits = 40;

// HMMER's own scores may be this many bits higher than ours. Forward differs by rounding alone,
// which grows with the length.
constexpr float kViterbiDoubt = 2, kForwardDoubt = 0.1f, kForwardDoubtPerResidue = 1e-5f;

// About where the bytes of MSV and of our Viterbi overflow.
constexpr float kSaturatedMsv = 17, kSaturatedViterbi = 30;

float nats_of(float bits, Sequence sequence) {
    return static_cast<float>(bits * kLog2) + null_nats(sequence.length);
}

struct Candidate {
    Target target;
    float bits;  // of its best path so far; the sum over all paths is no lower
};

class Stages {
  public:
    Stages(const Kernels& kernels, const Hmm& hmm, FilterOptions options, Thresholds thresholds)
        : kernels_(kernels), hmm_(hmm), thresholds_(thresholds), hmmer_(kernels, hmm, options) {}

    std::vector<Target> past_msv(const std::vector<Sequence>& sequences) const {
        return hmmer_.past_msv(sequences);
    }

    std::vector<Candidate> past_viterbi(const std::vector<Target>& targets,
                                        const std::vector<bool>& skips_prefilter) {
        std::vector<Target> in_bytes, by_hmmers;
        for (const Target& target : targets) {
            // A pair that overflowed MSV would nearly always pass ours, and HMMER's costs it
            // nothing.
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
