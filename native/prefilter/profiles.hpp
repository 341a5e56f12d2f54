// Prepares a model for the prefilter's own Viterbi and Forward kernels, and scores sequences.
#pragma once

#include "core/model.hpp"

namespace possum {

// Chooses what lies across a vector's lanes. The scores are the same either way.
enum class Lanes { kSequences, kColumns, kFaster };

// Holds a model rounded to bytes, and scores sequences by their best alignment to it.
class ViterbiProfile {
  public:
    explicit ViterbiProfile(Model model);
    // Returns each sequence's Viterbi score in bits, or infinity where the score overflowed a byte.
    std::vector<float> score(const Kernels& kernels, const std::vector<Sequence>& sequences,
                             Lanes lanes = Lanes::kFaster) const;
    // Returns the sequence with its cost of starting another domain, as the kernels take it.
    ViterbiTarget target(Sequence sequence) const;
    // Converts a kernel's score in units to a bit score. kViterbiCap becomes infinity.
    float bits(int kernel_score, int sequence_length) const;
    // Returns the rounded scores and costs of each column.
    const std::vector<ViterbiColumn>& columns() const { return columns_; }

  private:
    // Returns each sequence's score in units, computed with one sequence in each lane.
    std::vector<int> across_sequences(const Kernels&, const std::vector<Sequence>&) const;
    // Returns each sequence's score in units, computed with the columns striped across the lanes.
    std::vector<int> across_columns(const Kernels&, const std::vector<Sequence>&) const;
    // Returns the layout that is estimated to score these sequences faster.
    Lanes faster_lanes(const Kernels&, const std::vector<Sequence>&) const;

    std::vector<ViterbiColumn> columns_;
    double entry_bits_;
};

// Holds a model's odds in stripes, and scores a sequence by the sum over all its alignments. It
// also holds the kernel's working memory, so two threads cannot share one.
class ForwardProfile {
  public:
    explicit ForwardProfile(Model model);
    // Returns the Forward score in bits, before HMMER's bias correction, or minus infinity for an
    // empty sequence. `again` is the probability of one more domain, which is 0.5 in HMMER.
    float score(const Kernels& kernels, Sequence sequence, float again = 0.5f);

  private:
    int stripes_;
    std::vector<ForwardStripe> transitions_;
    std::vector<Stripe> odds_, state_;
    std::array<Stripe, 4> delete_across_{};
};

}  // namespace possum
