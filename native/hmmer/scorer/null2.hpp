// Corrects scores by HMMER's second null model, null2: the composition of the columns that a domain
// uses.
// The results must equal those of p7_Null2_ByExpectation and p7_Null2_ByTrace.
#pragma once

#include "hmmer/scorer/odds.hpp"

namespace possum {

// Returns each residue code's odds under null2. `outside` is the share of the residues that no
// column emits.
std::array<float, kCodes> null2_odds(const Kernels& kernels, const OddsProfile& profile,
                                     const Usage& usage, float outside);

// Returns what a score loses, in nats, if null2 is `correction` nats likelier than the plain null
// model.
float null2_penalty(float correction);

}  // namespace possum
