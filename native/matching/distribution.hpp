// LazyDistrib (Beckstette et al. 2006): the upper tail of a PSSM's score distribution.
#pragma once

#include <cstdint>
#include <vector>

namespace possum {

// Entry t is the probability that a random word falls at most t short of the best score. The list
// ends before the first entry over `pvalue`, and at `deepest` or the worst score at the latest.
std::vector<double> score_tail(const int32_t* scores, int width, int letters,
                               const double* background, double pvalue, int64_t deepest);

}  // namespace possum
