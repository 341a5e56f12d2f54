// Estimates HMMER's bias correction (null2) without its alignments and sampled traces.
//
// Posterior probabilities mark the regions that hold domains, by HMMER's rules. A region's bias is
// what its residues gain from the composition of the model columns that it uses.
#pragma once

#include "cascade/model.hpp"

namespace possum {

// In bits, before HMMER's prior on a biased region.
struct Bias {
    float single;    // of the regions with one domain, which is close to HMMER's
    float multiple;  // of the others, for which HMMER samples traces and finds more
};

class BiasEstimator {
  public:
    explicit BiasEstimator(Model model);
    // Infinite where the matrices would be too large, or no alignment is possible.
    Bias estimate(const Kernels& kernels, Sequence sequence);

  private:
    struct Posterior {
        float begin, end, inside;
        float scale;  // turns a product of the two directions into a probability
    };

    bool decode(const Kernels& kernels, Sequence sequence);
    std::array<float, kCodes> excess_odds(Sequence sequence, int first, int last) const;
    void add_region(Sequence sequence, int first, int last, Bias& bias) const;

    ForwardProfile forward_, backward_;
    std::vector<Posterior> posteriors_;
};

}  // namespace possum
