// Runs Forward and Backward on a repeat's ring of columns. Each row is divided by Forward's sum
// over its states, which keeps the numbers in range.
#include "comparison/tandem.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace possum {
namespace {

// Returns a list whose entry d is the probability of going from a match to the match d + 1 columns
// further on.
std::vector<double> advances(int width, const TandemSteps& steps) {
    std::vector<double> chances{1 - steps.leave - steps.open_insertion - steps.open_deletion};
    double chance = steps.open_deletion * (1 - steps.extend_deletion);
    for (int d = 1; d <= std::min(kLongestSkip, width / 2); ++d, chance *= steps.extend_deletion)
        chances.push_back(chance);
    return chances;
}

double sum_of(const std::vector<double>& values) {
    return std::accumulate(values.begin(), values.end(), 0.0);
}

}  // namespace

TandemPosteriors tandem_posteriors(const double* odds, int length, int width,
                                   const TandemSteps& steps) {
    const std::vector<double> advance = advances(width, steps);
    const int reach = static_cast<int>(advance.size());
    const double close_insertion = 1 - steps.extend_insertion;
    const auto on_ring = [width](int k) { return k < 0 ? k + width : k >= width ? k - width : k; };
    std::vector<double> probability(size_t{1} * length * width), scales(length);

    std::vector<double> match(width), inserted(width), next(width);
    double outside = 1, bits = 0;
    for (int i = 0; i < length; ++i) {
        const size_t row = size_t{1} * i * width;
        for (int k = 0; k < width; ++k) {
            double arriving = outside * steps.enter + inserted[on_ring(k - 1)] * close_insertion;
            for (int d = 0; d < reach; ++d) arriving += match[on_ring(k - 1 - d)] * advance[d];
            next[k] = arriving * odds[row + k];
        }
        outside += sum_of(match) * steps.leave;
        for (int k = 0; k < width; ++k)
            inserted[k] = match[k] * steps.open_insertion + inserted[k] * steps.extend_insertion;
        scales[i] = outside + sum_of(next) + sum_of(inserted);
        bits += std::log2(scales[i]);
        outside /= scales[i];
        for (int k = 0; k < width; ++k) {
            inserted[k] /= scales[i];
            probability[row + k] = match[k] = next[k] / scales[i];
        }
    }
    // The protein may end outside a repeat or in a match, but not in an insertion.
    const double total = outside + sum_of(match);

    std::fill(match.begin(), match.end(), 1 / total);
    std::fill(inserted.begin(), inserted.end(), 0.0);
    outside = 1 / total;
    for (int i = length - 1; i >= 0; --i) {
        const size_t row = size_t{1} * i * width;
        for (int k = 0; k < width; ++k) {
            probability[row + k] *= match[k];
            next[k] = match[k] * odds[row + k] / scales[i];
            inserted[k] /= scales[i];
        }
        outside /= scales[i];
        for (int k = 0; k < width; ++k) {
            match[k] = outside * steps.leave + inserted[k] * steps.open_insertion;
            for (int d = 0; d < reach; ++d) match[k] += next[on_ring(k + 1 + d)] * advance[d];
            inserted[k] =
                inserted[k] * steps.extend_insertion + next[on_ring(k + 1)] * close_insertion;
        }
        outside += sum_of(next) * steps.enter;
    }
    return {std::move(probability), bits + std::log2(total)};
}

}  // namespace possum
