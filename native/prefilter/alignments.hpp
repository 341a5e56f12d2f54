// Extends one protein's seeds to alignments with gaps, and scores the protein by their best chain.
#pragma once

#include <vector>

#include "core/kernels.hpp"
#include "database/unexplained.hpp"
#include "prefilter/class_profile.hpp"

namespace possum {

// Holds what a band found: the residues and the columns from `first` to before `end`, and a score.
struct BandAlignment {
    Residues residues;
    int32_t first_column, end_column;
    int32_t seed_diagonal;  // a diagonal is a residue less its column
    int32_t units;
};

// Aligns proteins with one family, one protein at a time.
class Aligner {
  public:
    // The profile's scores must be followed by kBandStep columns of zeros. An alignment of at least
    // `explaining_units` explains the residues that it matches.
    Aligner(const SeedingKernels& kernels, ClassProfile profile, int explaining_units);

    // Forgets the last protein. The classes must have kProteinPadding of kNoClass on both sides.
    void start(const uint8_t* classes, int32_t length);
    // Extends the seed whose word starts at this residue and column, unless an earlier alignment
    // holds it. The seeds must come by rising residue.
    void add_seed(int32_t residue, int32_t column);
    // Returns the units of the best chain of the alignments. There must be at least one.
    int best_chain();

    std::vector<BandAlignment> alignments;
    std::vector<Residues> explained;

  private:
    // Returns whether a new alignment through this cell would only repeat an earlier one.
    bool is_aligned(int32_t column, int32_t diagonal) const;
    // Adds the residues that one side of an alignment matches to `explained`. `direction` is 1 or
    // -1, and `residue` is where the side starts.
    void explain(const BandSide& side, int32_t residue, int direction);

    const SeedingKernels& kernels_;
    ClassProfile profile_;
    int explaining_units_;
    const uint8_t* classes_ = nullptr;
    int32_t length_ = 0;
    std::vector<BandStep> steps_;
    std::vector<int> chains_;
};

}  // namespace possum
