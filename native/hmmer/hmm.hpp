// Reads a family's binary record, and turns it into the log-odds that HMMER scores with.
//
// Throughout this folder each float and double stands where HMMER has one. Changing either, or the
// order of a sum, changes bits of the result.
// The results must equal those of p7_ProfileConfig.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "core/model.hpp"

namespace possum {

constexpr double kLog2 = 0.69314718055994529;

// Holds the parameters of a score's distribution on random proteins.
struct Fit {
    float location, slope;
};

// Holds one family's scores, statistics and annotation lines.
struct Hmm {
    // Parses a record. Throws std::invalid_argument unless it is a whole protein HMM in the binary
    // format 3/f.
    Hmm(const Kernels& kernels, const uint8_t* record, size_t size);

    int length;
    // The next three are in nats, by column from 0. No transition leaves the last column.
    std::vector<float> emissions;  // [kCodes][length]
    std::vector<float> entries;
    std::vector<std::array<float, kTransitions>> transitions;
    std::array<float, kResidues> composition;
    Fit msv, viterbi, forward;
    std::string consensus, reference, structure;  // the last two may be empty
    std::vector<Column> columns;                  // the same model, as our own filters take it

    // Returns the model as our own filters take it. It points into this object.
    Model model() const { return {columns.data(), length}; }
    // Returns one residue code's match scores in nats, by column.
    const float* emissions_of(int code) const {
        return emissions.data() + ptrdiff_t{code} * length;
    }
};

// Calls `visit(code, residues)` for each ambiguous letter, with the residues that it stands for.
template <class Visit>
void each_ambiguous(Visit visit) {
    for (const auto& [code, a, b] : kAmbiguities) {
        if (a == b)
            visit(code, std::array{a});
        else
            visit(code, std::array{a, b});
    }
    std::array<int, kResidues> all;
    for (int a = 0; a < kResidues; ++a) all[a] = a;
    visit(kAnyResidue, all);
}

}  // namespace possum
