// Declares plain versions of the prefilter's kernels. Tests check that the fast kernels give the
// same results.
#pragma once

#include <vector>

#include "prefilter/profiles.hpp"
#include "prefilter/seeds.hpp"

namespace possum::reference {

// Holds the outcome of comparing the first stage's kernels with their references.
struct Comparison {
    bool is_equal;
    size_t seeds;
};

// Finds the seeds of one batch of tests, and runs a band from each, both with the kernels and with
// plain loops over every cell.
Comparison compare_first_stage(const Kernels& kernels, const std::vector<FirstStageTest>& tests,
                               const Database& database);
// Returns the score of the best alignment with any number of domains, from 0 to kViterbiCap units.
int viterbi(const std::vector<ViterbiColumn>& columns, ViterbiTarget target);
// Returns the Forward score in bits, computed with doubles.
double forward(Model model, Sequence sequence);

}  // namespace possum::reference
