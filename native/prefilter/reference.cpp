// Computes what the prefilter's kernels compute, with plain loops and no vectors.
#include "prefilter/reference.hpp"

#include <algorithm>
#include <cmath>

#include "prefilter/grid_stage.hpp"

namespace possum::reference {

int grid_chain(const Grid& grid, int floor, Sequence sequence) {
    const int groups = (sequence.length + kBlockOverhang + kGridGroup - 1) / kGridGroup;
    const int positions = groups * kGridGroup, last_window = window_count(sequence.length) - 1;
    const auto score_at = [&](int i, int k) {
        if (i < 0 || i >= sequence.length || k >= grid.length) return 0;
        const uint8_t found = kClassOfCode[sequence.residues[i]];
        return found == kNoClass ? 0 : grid.class_scores[k * kClasses + found];
    };
    std::vector<int> chains(positions), windows(last_window + 1);
    for (int b = 0; b < grid.blocks(); ++b) {
        std::vector<int> gapped(groups);  // the best chain up to each group, less its insertion
        for (int j = 0; j < positions; ++j) {
            for (int c = 0; c < kGridWidth; ++c) {
                chains[j] += score_at(j - kBlockOverhang + c, b * kGridWidth + c);
                if (c % 4 == 3) chains[j] = std::clamp(chains[j], 0, 255);
            }
            for (int g = j / kGridGroup; g < groups; ++g)
                gapped[g] = std::max(gapped[g], chains[j] - kGridExtend * (g - j / kGridGroup));
        }
        for (int g = 0; g < groups; ++g) {
            int& window = windows[std::min(g / kWindowGroups, last_window)];
            window = std::max(window, gapped[g]);
        }
        for (int j = positions - 1; j >= 0; --j) {
            const int from = j - kGridWidth;
            chains[j] = from < 0
                            ? 0
                            : std::max(chains[from], gapped[from / kGridGroup + 1] - grid.opens[b]);
        }
    }
    std::vector<int> sums(windows.size() + 2);  // best sums so far, without neighbouring windows
    for (size_t w = 0; w < windows.size(); ++w)
        sums[w + 2] = std::max(sums[w + 1], sums[w] + windows[w] - floor);
    return sums.back() ? std::min(255, floor + sums.back())
                       : *std::max_element(windows.begin(), windows.end());
}

std::vector<Seed> seeds(ClassProfile profile, const std::vector<Sequence>& sequences, int width,
                        SeedThresholds lowest) {
    std::vector<Seed> found;
    for (int k = 0; k + width <= profile.length; ++k) {
        uint32_t start = 0;
        for (const Sequence sequence : sequences) {
            for (int i = 0; i + width <= sequence.length; ++i) {
                const auto class_at = [&](int step) {
                    return i + step < 0 || i + step >= sequence.length
                               ? kNoClass
                               : kClassOfCode[sequence.residues[i + step]];
                };
                const auto sum = [&](int from, int to) {
                    int score = 0;
                    for (int step = std::max(from, -k); step < std::min(to, profile.length - k);
                         ++step)
                        score += profile.column(
                            k + step)[class_at(step) == kNoClass ? kFillerClass : class_at(step)];
                    return score;
                };
                if (std::max({class_at(0), class_at(1), class_at(2), class_at(width - 1)}) ==
                    kNoClass)
                    continue;
                const int flanks = std::max({0, sum(-2, 0), sum(-4, 0)}) +
                                   std::max({0, sum(width, width + 2), sum(width, width + 4)});
                if (sum(0, width) >= lowest.word &&
                    flanks >= std::min(127, lowest.seed - sum(0, width)))
                    found.push_back({start + i, k});
            }
            start += sequence.length;
        }
    }
    return found;
}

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
