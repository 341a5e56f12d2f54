// Computes a model's class scores, information and self-similarity.
#include "prefilter/measures.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace possum {
namespace {

constexpr double kLeastInformation = 1e-3;

// Returns the dot product of two arrays of [columns][kResidues]. It keeps a sum for each residue,
// so that the compiler can use vectors.
float dot_product(const float* a, const float* b, size_t columns) {
    float lanes[kResidues] = {};
    for (size_t k = 0; k < columns; ++k, a += kResidues, b += kResidues)
#pragma GCC unroll 20
        for (int r = 0; r < kResidues; ++r) lanes[r] += a[r] * b[r];
    return std::accumulate(lanes, lanes + kResidues, 0.0f);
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

}  // namespace possum
