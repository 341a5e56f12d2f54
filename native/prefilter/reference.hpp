// Declares plain versions of the prefilter's kernels. Tests check that the fast kernels give the
// same results.
#pragma once

#include <vector>

#include "prefilter/profiles.hpp"
#include "prefilter/seeds.hpp"

namespace possum::reference {

// Returns a sequence's score by the grid chain, from 0 to 255 units. GridTest explains `floor`.
int grid_chain(const Grid& grid, int floor, Sequence sequence);
// Returns the seeds of all words of `width` classes, by rising column, without an index. Their
// places count through the sequences end to end.
std::vector<Seed> seeds(ClassProfile profile, const std::vector<Sequence>& sequences, int width,
                        SeedThresholds lowest);
// Returns the score of the best alignment with any number of domains, from 0 to kViterbiCap units.
int viterbi(const std::vector<ViterbiColumn>& columns, ViterbiTarget target);
// Returns the Forward score in bits, computed with doubles.
double forward(Model model, Sequence sequence);

}  // namespace possum::reference
