// Compares the filters' scores with their thresholds, and computes only the scores that can matter.
#include "hmmer/filters.hpp"

#include <algorithm>

#include "hmmer/statistics.hpp"

namespace possum {

HmmerFilters::HmmerFilters(const Kernels& kernels, const Hmm& hmm, FilterOptions options)
    : kernels_(kernels),
      hmm_(hmm),
      options_(options),
      msv_(kernels, hmm),
      bias_(hmm.composition.data(), hmm.length) {}

template <class Pvalue>
bool HmmerFilters::passes(Target& target, float nats, double highest, Pvalue pvalue) const {
    const auto passes_over = [&](float baseline) {
        return !(pvalue(bits_over(nats, baseline)) > highest);
    };
    Baseline& baseline = target.baseline;
    if (baseline.doubt > 0) {
        if (passes_over(baseline.nats + baseline.doubt)) return true;
        if (!passes_over(baseline.nats - baseline.doubt)) return false;
        baseline = {bias_.exact(target.sequence), 0};
    }
    return passes_over(baseline.nats);
}

bool HmmerFilters::passes(Target& target, Fit fit, double highest) const {
    return passes(target, target.nats, highest,
                  [=](float bits) { return gumbel_pvalue(bits, fit); });
}

bool HmmerFilters::passes_viterbi(Target& target, float nats) const {
    return passes(target, hmm_.msv, options_.viterbi) ||
           passes(target, nats, options_.viterbi,
                  [&](float bits) { return gumbel_pvalue(bits, hmm_.viterbi); });
}

bool HmmerFilters::passes_forward(Target& target, float nats) const {
    return passes(target, nats, options_.forward,
                  [&](float bits) { return std::exp(log_pvalue(bits, hmm_.forward)); });
}

std::vector<Target> HmmerFilters::past_msv(const std::vector<Sequence>& sequences) const {
    std::vector<uint8_t> segments(sequences.size());
    msv_.best_segments(sequences.data(), sequences.size(), segments.data());
    // No score under this has a P-value that passes.
    const double expected = -std::log1p(-std::clamp(options_.msv + 1e-15, 0.0, 1.0));
    const double lowest_bits = hmm_.msv.location - std::log(expected) / hmm_.msv.slope - 0.01;

    std::vector<Target> passed;
    int length = 0, lowest_segment = 0;
    float null = 0;
    bool is_exact = true;
    for (size_t s = 0; s < sequences.size(); ++s) {
        const Sequence sequence = sequences[s];
        if (sequence.length == 0) continue;
        if (sequence.length != length) {  // rare, because the sequences come sorted by length
            length = sequence.length;
            null = null_nats(length);
            lowest_segment =
                msv_.lowest_segment(length, static_cast<float>(lowest_bits * kLog2) + null);
            is_exact = msv_.is_exact(length);
        }
        if (segments[s] < lowest_segment) continue;
        Target target{s, sequence, {null, 0}, msv_.nats(sequence, segments[s]), is_exact};
        if (is_exact) {
            if (!passes(target, hmm_.msv, options_.msv)) continue;
            if (options_.bias) target.baseline = bias_.estimate(sequence);
            if (options_.bias && !passes(target, hmm_.msv, options_.msv)) continue;
        }
        passed.push_back(target);
    }
    return passed;
}

std::vector<Target> HmmerFilters::past_viterbi(std::vector<Target> targets) {
    std::vector<Target*> doubtful;
    std::vector<Sequence> sequences;
    for (Target& target : targets) {
        // A target whose MSV score already passes F2 skips Viterbi.
        if (!target.is_exact || passes(target, hmm_.msv, options_.viterbi)) continue;
        doubtful.push_back(&target);
        sequences.push_back(target.sequence);
    }
    if (doubtful.empty()) return targets;
    if (!viterbi_) viterbi_.emplace(hmm_);
    const std::vector<float> nats = viterbi_->nats(kernels_, sequences);
    constexpr size_t kDropped = SIZE_MAX;
    for (size_t d = 0; d < doubtful.size(); ++d) {
        Target& target = *doubtful[d];
        target.nats = nats[d];
        target.is_exact = viterbi_->is_exact();
        if (target.is_exact && !passes(target, hmm_.viterbi, options_.viterbi))
            target.item = kDropped;
    }
    const auto is_dropped = [](const Target& target) { return target.item == kDropped; };
    targets.erase(std::remove_if(targets.begin(), targets.end(), is_dropped), targets.end());
    return targets;
}

}  // namespace possum
