// Computes a model's class scores, information, self-similarity and expected seeds.
#include "prefilter/measures.hpp"

#include <cmath>
#include <numeric>

namespace possum {
namespace {

constexpr double kLeastInformation = 1e-3;
constexpr int kStretch = 12;  // columns whose seeds count as one, since they stand or fall together

// Returns the dot product of two arrays of [columns][kResidues]. It keeps a sum for each residue,
// so that the compiler can use vectors.
float dot_product(const float* a, const float* b, size_t columns) {
    float lanes[kResidues] = {};
    for (size_t k = 0; k < columns; ++k, a += kResidues, b += kResidues)
#pragma GCC unroll 20
        for (int r = 0; r < kResidues; ++r) lanes[r] += a[r] * b[r];
    return std::accumulate(lanes, lanes + kResidues, 0.0f);
}

// Returns the value at `x` of the line segments through the points (xs, ys), whose xs must rise.
// Outside the points, it is the nearest point's value.
double interpolated(const std::vector<double>& xs, const std::vector<double>& ys, double x) {
    const size_t next = std::upper_bound(xs.begin(), xs.end(), x) - xs.begin();
    if (next == 0 || next == xs.size()) return next ? ys.back() : ys.front();
    return ys[next - 1] +
           (ys[next] - ys[next - 1]) * (x - xs[next - 1]) / (xs[next] - xs[next - 1]);
}

}  // namespace

MeasuredModel::MeasuredModel(Model model)
    : information(model.length),
      ungapped(model.length),
      class_scores(size_t{kClasses} * model.length),
      emissions_(size_t{kResidues} * model.length) {
    std::array<double, kClasses> background{};
    std::array<int, kClasses> members{}, member{};
    for (int a = 0; a < kResidues; ++a) {
        background[kClassOfCode[a]] += kBackground[a];
        ++members[kClassOfCode[a]];
        member[kClassOfCode[a]] = a;
    }
    double gained = kLeastInformation, lost = 0;
    for (ptrdiff_t k = 0; k < model.length; ++k) {
        const Column& column = model.columns[k];
        std::array<double, kClasses> shares{};
        double entropy = 0;
        for (int a = 0; a < kResidues; ++a) {
            const double share = double{std::exp2(column.bits[a])} * kBackground[a];
            emissions_[k * kResidues + a] = static_cast<float>(share);
            shares[kClassOfCode[a]] += share;
            entropy += share * column.bits[a];
            lost -= double{kBackground[a]} * column.bits[a];
        }
        gained += std::max(entropy, 0.0);
        information[k] =
            (entropy > kLeastInformation ? entropy : kLeastInformation) * column.occupancy;
        ungapped[k] = column.transition[kMM];
        for (int c = 0; c < kClasses; ++c) {
            const double bits =
                members[c] == 1 ? column.bits[member[c]] : std::log2(shares[c] / background[c]);
            const double units = bits * kUnitsPerBit;
            const double bounded =
                units > -kMaxClassScore ? std::min<double>(units, kMaxClassScore) : -kMaxClassScore;
            class_scores[k * kClasses + c] =
                static_cast<int8_t>(static_cast<int>(bounded + 64.5) - 64);
        }
    }
    contrast = lost / gained;
}

double MeasuredModel::self_similarity() const {
    std::array<float, kResidues> weights;
    for (int a = 0; a < kResidues; ++a) weights[a] = 1 / std::sqrt(kBackground[a]);
    std::vector<float> preferences = emissions_;
    for (size_t at = 0; at < preferences.size(); at += kResidues)
        for (int a = 0; a < kResidues; ++a)
            preferences[at + a] = (preferences[at + a] - kBackground[a]) * weights[a];
    const float* first = preferences.data();
    const size_t columns = length();
    float highest = 0;
    for (size_t shift = 1; shift < columns; ++shift)
        highest = std::max(highest, dot_product(first, first + shift * kResidues, columns - shift));
    return highest / std::max(1e-30f, dot_product(first, first, columns));
}

std::vector<double> MeasuredModel::fewest_seeds(const std::vector<SeedThresholds>& word_thresholds,
                                                double score, Draws draws) const {
    // Draw members, and sum each one's scores up to each column. The array has room for flanks that
    // reach past the model's ends.
    using Members = std::array<int32_t, kDrawnMembers>;
    const ptrdiff_t columns = length();
    std::vector<Members> sums(columns + kLongWord + 2 * kWordFlank);
    Members* before = sums.data() + kWordFlank;
    for (ptrdiff_t k = 0; k < columns; ++k) {
        const float* drawn = draws.numbers + k % draws.rows * kDrawnMembers;
        Members residues{};
        float border = 0;
        for (int a = 0; a < kResidues - 1; ++a) {
            border += emissions_[k * kResidues + a];
#pragma GCC unroll 1
            for (int m = 0; m < kDrawnMembers; ++m) residues[m] += border < drawn[m];
        }
        for (int m = 0; m < kDrawnMembers; ++m)
            before[k + 1][m] =
                before[k][m] + class_scores[k * kClasses + kClassOfCode[residues[m]]];
    }
    std::fill(before + columns + 1, sums.data() + sums.size(), before[columns]);

    // `bits` and `seeds` are running totals, with an entry for each stretch.
    std::vector<double> bits{0};
    std::vector<std::vector<double>> seeds(word_thresholds.size(), {0});
    for (ptrdiff_t start = 0; start < columns; start += kStretch) {
        std::vector<Members> has_seed(word_thresholds.size());
        double intact = 1;
        bits.push_back(bits.back());
        for (ptrdiff_t k = start; k < std::min(start + kStretch, columns); ++k) {
            intact *= ungapped[k];
            bits.back() += information[k];
            const Members* at = before + k;
            Members word, seed;
#pragma GCC unroll 1
            for (int m = 0; m < kDrawnMembers; ++m) {
                word[m] = at[4][m] - at[0][m];
                seed[m] = std::max(std::max(at[4][m], at[6][m]), at[8][m]) -
                          std::min(std::min(at[0][m], at[-2][m]), at[-4][m]);
            }
            for (size_t b = 0; b < word_thresholds.size(); ++b) {
                const SeedThresholds lowest = word_thresholds[b];
#pragma GCC unroll 1
                for (int m = 0; m < kDrawnMembers; ++m)
                    has_seed[b][m] |= (word[m] >= lowest.word) & (seed[m] >= lowest.seed);
            }
        }
        for (size_t b = 0; b < word_thresholds.size(); ++b) {
            const double share =
                std::accumulate(has_seed[b].begin(), has_seed[b].end(), 0.0) / kDrawnMembers;
            seeds[b].push_back(seeds[b].back() + share * std::sqrt(intact));
        }
    }
    std::vector<double> fewest(word_thresholds.size(), INFINITY);
    for (double border : bits) {
        const double first = std::min(border, std::max(0.0, bits.back() - score));
        for (size_t b = 0; b < word_thresholds.size(); ++b)
            fewest[b] = std::min(fewest[b], interpolated(bits, seeds[b], first + score) -
                                                interpolated(bits, seeds[b], first));
    }
    return fewest;
}

}  // namespace possum
