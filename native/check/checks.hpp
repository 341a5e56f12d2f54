// Checks an instruction set's kernels against the plain references, on random cases.
#pragma once

#include "core/kernels.hpp"

namespace possum {

// Returns how many comparisons with the references fail. Each round draws a model and sequences of
// up to `longest` columns and residues. The cases are the same on every call.
int count_wrong_results(const Kernels& kernels, int rounds, int longest);

}  // namespace possum
