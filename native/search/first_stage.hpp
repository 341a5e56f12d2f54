// Runs the first stage, which is words, windows and bands, for some families on indexed proteins.
#pragma once

#include "prefilter/seeds.hpp"

namespace possum {

// Holds the pairs that passed the first stage, in rising order, with what it found out about them.
struct FirstStageResults {
    std::vector<int64_t> pairs;
    std::vector<float> bits;         // by pair: its best chain's score over chance
    std::vector<int64_t> explained;  // rows of a sequence, a first residue and an end
    std::vector<int64_t> seedless;   // families that are known to need no second pass
    double word_seconds = 0, band_seconds = 0;
};

// The seeds that a batch of several families may have. Only proteins that are nearly all homologs
// of its families have more, and the batch is then split.
constexpr size_t kMostSeeds = 4'000'000;

// Returns the pairs that pass these tests, which belong to `families`. A pair's result depends on
// its family and its protein alone. Alignments of at least `explaining_units` explain residues.
// In a first pass, `second_tests` has the same families with the second pass's looser thresholds.
FirstStageResults run_first_stage(const Kernels& kernels, const std::vector<int64_t>& families,
                                  const std::vector<FirstStageTest>& tests,
                                  const std::vector<FirstStageTest>& second_tests,
                                  const WordIndex& index, int explaining_units,
                                  size_t most_seeds = kMostSeeds);

}  // namespace possum
