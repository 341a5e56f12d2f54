// Measures the properties of a model from which possum/planning/ chooses its route and thresholds.
#pragma once

#include "core/model.hpp"
#include "database/database.hpp"

namespace possum {

// Holds a model's measures by column, and computes the costlier measures on request.
class MeasuredModel {
  public:
    explicit MeasuredModel(Model model);

    // Returns the number of columns.
    int length() const { return static_cast<int>(information.size()); }
    // Returns the highest correlation of the model with a shifted copy of itself. It is near 1 for
    // a perfect repeat, and for a model that prefers the same residues in every column.
    double self_similarity() const;

    std::vector<double> information;   // the bits that each column adds to a typical member's score
    std::vector<double> ungapped;      // the chance that the next column follows directly
    std::vector<int8_t> class_scores;  // [column][kClasses]
    // The bits that a random residue loses, divided by the bits that a member's residue gains. It
    // grows with the number of different sequences that the model was built from.
    double contrast;

  private:
    std::vector<float> emissions_;  // [column][kResidues]
};

}  // namespace possum
