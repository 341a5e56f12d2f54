// Turns the posterior probabilities of a batch of envelopes into null2 scores and accuracies.
// The results must equal those of p7_Decoding.
#pragma once

#include "hmmer/scorer/matrices.hpp"

namespace possum {

// Decodes one batch of envelopes. `g` is an envelope's place in the batch, and rows i count from 1.
// A cell's accuracy is the highest sum of posterior probabilities along a path to it.
class Decoding {
  public:
    // Computes the rows' weights. `matrices` must have kept its cells, and have run Backward.
    Decoding(const Kernels& kernels, const OddsProfile& profile, Workspace& workspace,
             const SequenceBatch& batch, const Matrices& matrices);

    // Returns whether the envelope's weights overflowed. HMMER leaves such an envelope out.
    bool has_overflowed(int g) const { return pairs_[g].has_overflowed; }

    // Computes the posteriors' sums for null2, the accuracies, or both. Without `keeps_posteriors`,
    // the accuracies overwrite the products that the posteriors come from.
    void run(bool sums, bool accuracies, bool keeps_posteriors);

    // Writes the null2 score of each of the envelope's residues, in nats. `run` must have computed
    // the sums.
    void write_corrections(int g, float* corrections) const;

    // Returns the accuracies of the match and insert cells.
    PairRows accuracies(int g) const { return share_of(arrays_.accuracies, batch_, g); }
    // Returns the products of Forward's and Backward's match and insert cells.
    PairRows products(int g) const { return share_of(arrays_.products, batch_, g); }
    // Returns each lane's highest accuracy among row i's match cells.
    const Quad& peaks(int g, int i) const { return arrays_.peaks[i * batch_.width + g]; }
    // Returns the factor that turns row i's products into posterior probabilities.
    float weight(int g, int i) const { return guide(g, 2 * i); }
    // Returns the accuracy of leaving residues 1 to i in the flank before the domain.
    float before(int g, int i) const { return guide(g, 2 * i + 1); }
    // Returns the probability that residue i lies in the flank after the domain.
    float in_last_flank(int g, int i) const { return pairs_[g].in_last_flank[i]; }

  private:
    // Holds what one envelope's posteriors give to the flanks.
    struct Outside {
        std::vector<float> in_last_flank;
        float residues = 0;  // expected in both flanks, as a share of all
        bool has_overflowed = false;
    };
    // Returns one of the envelope's entries in `DecodingArrays::guides`.
    float guide(int g, ptrdiff_t entry) const {
        return arrays_.guides[entry * batch_.width + g].lane[0];
    }
    // Writes envelope g's entries of `guides`, and fills its `Outside`.
    void weigh_rows(const Matrices& matrices, int g, Quad* guides);

    const Kernels& kernels_;
    const OddsProfile& profile_;
    Workspace& workspace_;
    const SequenceBatch& batch_;
    DecodingArrays arrays_{};
    Quad* sums_;
    Outside pairs_[kMostPairs];
};

}  // namespace possum
