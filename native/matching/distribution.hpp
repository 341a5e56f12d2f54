// Computes the upper tail of a PSSM's score distribution by LazyDistrib (Beckstette et al. 2006).
#pragma once

#include <cstdint>
#include <vector>

namespace possum {

// Returns a list whose entry t is the probability that a random word falls at most t short of the
// best score. The list ends before the first entry over `pvalue`, and at t = `deepest` or the worst
// score at the latest. `scores` is [width][letters], and `background` is [letters].
std::vector<double> score_tail(const int32_t* scores, int width, int letters,
                               const double* background, double pvalue, int64_t deepest);

}  // namespace possum
