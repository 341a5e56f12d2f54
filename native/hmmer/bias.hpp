// Computes the score of HMMER's bias filter, which takes the null model's place for F1 to F3.
// The results must equal those of p7_bg_SetFilter and p7_bg_FilterScore.
#pragma once

#include "hmmer/hmm.hpp"

namespace possum {

// Holds the null score that a filter's score is compared with. HMMER's own number lies within
// `doubt` of `nats`.
struct Baseline {
    float nats, doubt;
};

// Scores sequences against two states: one with the background's composition, and one with the
// model's. `composition` has the model's kResidues frequencies.
class BiasFilter {
  public:
    BiasFilter(const float* composition, int model_length);

    // Returns the score with a bound on its error. The sequence must not be empty. This avoids the
    // logarithm and the two divisions that `exact` takes for each residue.
    Baseline estimate(Sequence sequence) const;
    // Returns the score in nats, exactly as HMMER rounds it.
    float exact(Sequence sequence) const;

  private:
    std::array<float, kCodes> odds_;
    float leave_biased_, stay_biased_, largest_step_;
    bool has_estimate_ = true;  // false if some odds are too extreme for the error bound
};

}  // namespace possum
