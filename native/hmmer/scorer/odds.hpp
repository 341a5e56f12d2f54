// Converts a model to HMMER's float probabilities and odds, striped for Forward and Backward.
// The results must equal those of p7_oprofile_Convert.
#pragma once

#include "hmmer/hmm.hpp"

namespace possum {

// Tells where a column lies in a striped row.
struct Place {
    int stripe, lane;
};

// Holds one family's striped transition probabilities and emission odds. Columns k count from 0.
class OddsProfile {
  public:
    explicit OddsProfile(const Hmm& hmm);

    // Returns the model as the kernels take it. It points into this object.
    OddsModel view() const;
    int length() const { return length_; }
    int stripes() const { return stripes_; }
    // Returns column k's stripe and lane.
    Place place(int k) const { return places_[k]; }
    // Returns the probability of one kind of transition at column k.
    float step(Quad ForwardSteps::* kind, int k) const {
        return (steps_[places_[k].stripe].*kind).lane[places_[k].lane];
    }
    // Returns the odds of a residue code in column k's match state.
    float odds(int code, int k) const {
        return odds_[code * stripes_ + places_[k].stripe].lane[places_[k].lane];
    }
    // Returns the residues' odds without striping, as [column][kResidueQuads].
    const Quad* by_column() const { return by_column_.data(); }
    // Returns whether every entry, and every transition between columns, has a probability over 0.
    bool is_open() const { return is_open_; }

  private:
    int length_, stripes_;
    bool is_open_ = true;
    std::vector<Place> places_;
    std::vector<ForwardSteps> steps_;
    std::vector<BackwardSteps> onward_;
    std::vector<Quad> odds_, by_column_;
};

}  // namespace possum
