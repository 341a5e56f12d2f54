// The kernels written plainly, one sequence at a time. Tests hold the fast ones equal to these.
#pragma once

#include <vector>

#include "prefilter/profiles.hpp"
#include "prefilter/seeds.hpp"

namespace possum::reference {

int chain(const Chain& chain, const std::vector<uint8_t>& classes);
int grid_chain(const Grid& grid, int floor, Sequence sequence);
std::vector<Seed> seeds(ClassProfile profile, const std::vector<Sequence>& sequences, int width,
                        SeedThresholds lowest);
int viterbi(const std::vector<ViterbiColumn>& columns, ViterbiTarget target);
double forward(Model model, Sequence sequence);

}  // namespace possum::reference
