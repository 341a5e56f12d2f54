// Computes each residue's odds under the columns that a domain uses, for the null2 model.
#pragma once

#include "kernels/hmmer/groups.hpp"

namespace possum {

// Writes each residue's odds to `odds`, averaged over the states by their usage. An insert state
// has odds of 1. `by_column` is [column][kResidueQuads], so the residues lie in the lanes.
//
// HMMER's four lanes are the quarters of the model, so each quarter has its own sum here.
template <class V>
void mean_odds(const Quad* by_column, int stripes, const Usage& usage, Quad* odds) {
    constexpr int kVectors = kResidueQuads / V::kGroups;
    V sums[kQuadLanes][kVectors];
    for (int quarter = 0; quarter < kQuadLanes; ++quarter) {
        V sum[kVectors];
        for (V& each : sum) each = V::splat(0);
        const int start = quarter * stripes,
                  end = start + stripes < usage.end ? start + stripes : usage.end;
        for (ptrdiff_t k = start > usage.first ? start : usage.first; k < end; ++k) {
            const Entries<V, const Quad> column{by_column + k * kResidueQuads};
            const V share = V::splat(usage.matches[k] * usage.scale);
            for (int v = 0; v < kVectors; ++v) sum[v] = sum[v] + share * column[v];
            if (usage.inserts)
                for (V& each : sum) each = each + V::splat(usage.inserts[k] * usage.scale);
        }
        for (int v = 0; v < kVectors; ++v) sums[quarter][v] = sum[v];
    }
    for (int v = 0; v < kVectors; ++v)
        Entries<V>{odds}.set(v, (sums[0][v] + sums[1][v]) + (sums[2][v] + sums[3][v]));
}

}  // namespace possum
