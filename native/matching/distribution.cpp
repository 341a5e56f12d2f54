// Computes a PSSM's score distribution from the best score down, only as far as it is needed.
#include "matching/distribution.hpp"

#include <algorithm>

namespace possum {

// Shortfalls are taken a slab at a time, so that the inner loop runs on vectors.
std::vector<double> score_tail(const int32_t* scores, int width, int letters,
                               const double* background, double pvalue, int64_t deepest) {
    constexpr int64_t kSlab = 32;
    constexpr double kRounding = 1 + 1e-12;
    std::vector<int32_t> best(width);
    int64_t range = 0;
    for (int c = 0; c < width; ++c) {
        const auto [lowest, highest] =
            std::minmax_element(scores + c * letters, scores + (c + 1) * letters);
        best[c] = *highest;
        range += *highest - *lowest;
    }
    deepest = std::min(deepest, range);

    std::vector<std::vector<double>> exactly(width + 1);  // [columns so far][shortfall]
    std::vector<double> tail;
    double sum = 0;
    for (int64_t first = 0; first <= deepest; first += kSlab) {
        const int64_t end = first + kSlab;
        for (std::vector<double>& row : exactly) row.resize(end);
        exactly[0][0] = 1;
        for (int c = 0; c < width; ++c) {
            const double* before = exactly[c].data();
            double* after = exactly[c + 1].data();
            for (int a = 0; a < letters; ++a) {
                const int64_t shortfall = best[c] - scores[c * letters + a];
                const double chance = background[a];
                for (int64_t t = std::max(first, shortfall); t < end; ++t)
                    after[t] += chance * before[t - shortfall];
            }
        }
        for (int64_t t = first; t < end && t <= deepest; ++t) {
            sum = std::min(1.0, sum + exactly[width][t]);
            if (sum > pvalue * kRounding) return tail;
            tail.push_back(sum);
        }
    }
    return tail;
}

}  // namespace possum
