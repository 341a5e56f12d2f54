// Computes what the prefilter's kernels compute, with plain loops and no vectors.
#include "prefilter/reference.hpp"

#include <algorithm>
#include <cmath>

namespace possum::reference {

int viterbi(const std::vector<ViterbiColumn>& columns, ViterbiTarget target) {
    constexpr int kImpossible = -1000000;
    const auto byte = [](uint32_t word) { return static_cast<int>(word & 0xff); };
    std::vector<int> onward(columns.size(), kImpossible), inserted = onward;
    int begin = 0, best = 0;
    for (int i = 0; i < target.sequence.length; ++i) {
        int diagonal = kImpossible, deleted = kImpossible, end = kImpossible;
        for (size_t k = 0; k < columns.size(); ++k) {
            const ViterbiColumn& column = columns[k];
            const int match =
                std::max(diagonal, begin) + column.emission[target.sequence.residues[i]];
            diagonal = onward[k];
            onward[k] = std::max({match, inserted[k], deleted - byte(column.delete_close)});
            inserted[k] = std::max(match - byte(column.insert_open),
                                   inserted[k] - byte(column.insert_extend));
            deleted =
                std::max(match - byte(column.delete_open), deleted - byte(column.delete_extend));
            end = std::max(end, match);
        }
        best = std::max(best, end);
        begin = std::max(begin, end - target.reentry);
    }
    return std::min(best, kViterbiCap);
}

double forward(Model model, Sequence sequence) {
    struct Cell {
        double match = 0, insert = 0, remove = 0;
    };
    const std::vector<float> entry = entry_probabilities(model);
    const double move = 3.0 / (sequence.length + 3), stay = 1 - move;
    std::vector<Cell> above(model.length), row = above;
    double state_n = 1, state_j = 0, state_c = 0, scaled_bits = 0;
    for (int i = 0; i < sequence.length; ++i) {
        double end = 0;
        for (int k = 0; k < model.length; ++k) {
            double arriving = (state_n + state_j) * move * entry[k];
            row[k].remove = 0;
            if (k > 0) {
                const float* t = model.columns[k - 1].transition;
                const Cell& last = above[k - 1];
                arriving += last.match * t[kMM] + last.insert * t[kIM] + last.remove * t[kDM];
                row[k].remove = row[k - 1].match * t[kMD] + row[k - 1].remove * t[kDD];
            }
            const float* t = model.columns[k].transition;
            row[k].match = arriving * std::exp2(code_bits(model.columns[k])[sequence.residues[i]]);
            row[k].insert = above[k].match * t[kMI] + above[k].insert * t[kII];
            end += row[k].match + row[k].remove;
        }
        const double scale = std::max(1.0, end);
        scaled_bits += std::log2(scale);
        state_n = state_n * stay / scale;
        state_j = (state_j * stay + end / 2) / scale;
        state_c = (state_c * stay + end / 2) / scale;
        for (int k = 0; k < model.length; ++k)
            above[k] = {row[k].match / scale, row[k].insert / scale, row[k].remove / scale};
    }
    return std::log2(state_c * move) + scaled_bits - null_bits(sequence.length);
}

}  // namespace possum::reference
