// HMMER's bias filter. It scores a sequence against two states, one with the background's
// composition and one with the model's, and takes those bits off before it applies F2 and F3.
#pragma once

#include <array>

#include "cascade/model.hpp"

namespace possum {

// What a library stores for each family.
struct BiasRule {
    float composition[kResidues];
    float viterbi, forward;  // HMMER drops a pair whose score, less the bias, is under either
};

class BiasFilter {
  public:
    BiasFilter(const BiasRule& rule, int model_length);
    float bits(Sequence sequence) const;

  private:
    std::array<double, kCodes> odds_;
    double leave_biased_;
};

}  // namespace possum
