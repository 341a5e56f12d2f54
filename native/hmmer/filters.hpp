// Makes HMMER's decisions to drop a pair: by MSV, by bias, by Viterbi and by Forward.
// The decisions must equal those in p7_Pipeline.
#pragma once

#include <optional>

#include "hmmer/bias.hpp"
#include "hmmer/msv.hpp"
#include "hmmer/viterbi.hpp"

namespace possum {

// Holds the settings of HMMER's filters.
struct FilterOptions {
    double msv, viterbi, forward;  // the highest P-values that pass: F1, F2 and F3
    bool bias;                     // whether the bias filter is on
};

// Holds a sequence that has passed the filters so far.
struct Target {
    size_t item;  // its place among the sequences that were given
    Sequence sequence;
    Baseline baseline;
    float nats;     // its score by the latest filter
    bool is_exact;  // false if it was let through because HMMER's score could not be reproduced
};

// Applies HMMER's filters for one family. The kernels and the HMM must outlive it.
class HmmerFilters {
  public:
    HmmerFilters(const Kernels& kernels, const Hmm& hmm, FilterOptions options);

    // Returns the sequences that pass the MSV and bias filters, in order. Empty ones never pass.
    std::vector<Target> past_msv(const std::vector<Sequence>& sequences) const;
    // Returns the targets that also pass the Viterbi filter, in order.
    std::vector<Target> past_viterbi(std::vector<Target> targets);
    // Returns whether a target passes F2, by its MSV score or else by `nats`: its Viterbi score, or
    // a bound on that. May make the target's baseline exact.
    bool passes_viterbi(Target& target, float nats) const;
    // Returns whether a target passes F3 with `nats`: its Forward score, or a bound on that. May
    // make the target's baseline exact.
    bool passes_forward(Target& target, float nats) const;

  private:
    // Returns whether the P-value of `nats` is at most `highest`. `pvalue` takes bits. The target's
    // baseline is made exact only if the two ends of its error bound give different answers.
    template <class Pvalue>
    bool passes(Target& target, float nats, double highest, Pvalue pvalue) const;
    // Returns whether the target's latest score has a Gumbel P-value of at most `highest`.
    bool passes(Target& target, Fit fit, double highest) const;

    const Kernels& kernels_;
    const Hmm& hmm_;
    FilterOptions options_;
    MsvProfile msv_;
    BiasFilter bias_;
    std::optional<HmmerViterbi> viterbi_;  // built when first needed
};

}  // namespace possum
