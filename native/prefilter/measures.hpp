// What the planner asks of a model. Its rules are in possum/planning/.
#pragma once

#include "core/model.hpp"
#include "prefilter/seeds.hpp"

namespace possum {

constexpr int kDrawnMembers = 24;

// Random numbers from 0 to 1, as [rows][kDrawnMembers]. A model's columns take the rows in turn.
struct Draws {
    const float* numbers;
    size_t rows;
};

class MeasuredModel {
  public:
    explicit MeasuredModel(Model model);

    int length() const { return static_cast<int>(information.size()); }
    ClassProfile profile() const { return {class_scores.data(), length()}; }
    // The highest correlation of the model with a shifted copy: near 1 for a perfect repeat, and
    // for a model that prefers the same residues in every column.
    double self_similarity() const;
    // For each budget, the seeds that a hit of this score is expected to hold, in the part of the
    // model that has the fewest. They are counted in ungapped members that are drawn from it.
    std::vector<double> fewest_seeds(const std::vector<SeedThresholds>& word_thresholds,
                                     double score, Draws draws) const;

    std::vector<double> information;   // the bits that each column adds to a typical member's score
    std::vector<double> ungapped;      // the chance that the next column follows directly
    std::vector<int8_t> class_scores;  // [column][kClasses]
    // The bits that a random residue loses, over those that a member's gains. It grows with the
    // number of different sequences that the model was built from.
    double contrast;

  private:
    std::vector<float> emissions_;  // [column][kResidues]
};

}  // namespace possum
