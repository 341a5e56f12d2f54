// Finds the seeds of a few proteins by scoring every cell, which needs no work on a family's words.
//
// A seed's window is an ungapped segment that reaches the window's threshold. So words need to be
// tested only near such a segment, and the seeds are exactly those of find_seeds.
#pragma once

#include "prefilter/seeds.hpp"

namespace possum {

// Finds the seeds of one family after the other in an index, which must outlive it.
class SeedScan {
  public:
    // Returns whether a scan is estimated to be faster than find_seeds for these families.
    static bool is_faster(const FirstStageTest* tests, size_t count, const WordIndex& index);

    SeedScan(const Kernels& kernels, const WordIndex& index);

    // Returns a family's seeds, sorted by place and column. A seed's column is the model's own.
    const std::vector<Seed>& seeds_of(const FirstStageTest& test);
    // Returns those of the last family's seeds that also pass a stricter test of that family.
    const std::vector<Seed>& seeds_passing(const FirstStageTest& stricter);
    // Returns the scores of the last family with a seed, between kWindowFlank columns of zeros.
    const int8_t* padded_scores() const { return &padded_[kWindowFlank * kClasses]; }

  private:
    // Adds the seeds on one diagonal whose windows overlap the step from `column` on.
    void test_words(const FirstStageTest& test, uint32_t diagonal, int32_t column);
    // Returns whether the window of the word at this place and column reaches `lowest`.
    bool window_passes(uint32_t place, int32_t column, int8_t lowest) const;

    const SeedingKernels& kernels_;
    const WordIndex& index_;
    // The ring holds the residues in the indexed words' windows. Each has its class, and its place
    // if an indexed word starts there, or else 0.
    std::vector<uint8_t> classes_;
    std::vector<uint32_t> word_places_;
    uint32_t period_ = 0;
    // Columns are counted on through all families, so that these need no reset.
    int64_t earlier_columns_ = 0;
    std::vector<int64_t> tested_until_;  // by diagonal
    std::vector<HighDiagonals> high_;
    std::vector<int8_t> padded_;
    std::vector<Seed> seeds_;
};

}  // namespace possum
