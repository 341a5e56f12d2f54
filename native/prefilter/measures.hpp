// Measures the properties of a model from which possum/planning/ chooses its route and thresholds.
#pragma once

#include "core/model.hpp"
#include "prefilter/seeds.hpp"

namespace possum {

constexpr int kDrawnMembers = 24;

// Holds random numbers from 0 to 1, as [rows][kDrawnMembers]. A model's columns use the rows in
// turn, and start over after the last.
struct Draws {
    const float* numbers;
    size_t rows;
};

// Holds a model's measures by column, and computes the costlier measures on request.
class MeasuredModel {
  public:
    explicit MeasuredModel(Model model);

    // Returns the number of columns.
    int length() const { return static_cast<int>(information.size()); }
    // Returns a view of the class scores.
    ClassProfile profile() const { return {class_scores.data(), length()}; }
    // Returns the highest correlation of the model with a shifted copy of itself. It is near 1 for
    // a perfect repeat, and for a model that prefers the same residues in every column.
    double self_similarity() const;
    // Returns, for each pair of word thresholds, how many seeds a hit of `score` bits is expected
    // to hold if it lies in the part of the model that has the fewest. The seeds are counted in
    // members without gaps, which are drawn from the model with `draws`.
    std::vector<double> fewest_seeds(const std::vector<SeedThresholds>& word_thresholds,
                                     double score, Draws draws) const;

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
