// Computes the score of HMMER's Viterbi filter: the best gapped alignment, found in 500ths of a
// bit.
// The results must equal those of p7_ViterbiFilter.
#pragma once

#include "hmmer/hmm.hpp"

namespace possum {

// Holds one family's scores in 16 bits, striped for the Viterbi kernel.
class HmmerViterbi {
  public:
    explicit HmmerViterbi(const Hmm& hmm);

    // Returns each sequence's Viterbi score. A score that overflows 16 bits is infinite.
    std::vector<float> nats(const Kernels& kernels, const std::vector<Sequence>& sequences) const;
    // Returns whether the scores are sure to equal HMMER's: no cost is so high, or so low, that the
    // order of saturating sums could matter.
    bool is_exact() const { return is_exact_; }

    // Returns the Viterbi score in nats by the plain recursion, to check the kernel against.
    static float reference(const Hmm& hmm, Sequence sequence);

  private:
    int stripes_;
    bool is_exact_ = true;
    std::vector<ViterbiSteps> steps_;
    std::vector<Shorts> scores_;
    std::array<Shorts, 3> delete_across_;
};

}  // namespace possum
