// Finds the alignment of two profiles with the highest expected accuracy, from their posteriors.
#include <algorithm>

#include "comparison/pair_hmm.hpp"

namespace possum {

std::vector<std::pair<int, int>> most_accurate_alignment(const double* probability, int rows,
                                                         int columns, double price) {
    enum Step : uint8_t { kStart, kPair, kUp, kLeft };
    const size_t width = columns;
    std::vector<Step> steps(rows * width);
    std::vector<double> above(columns + 1), row(columns + 1);
    double best = 0;
    int i = -1, j = -1;
    for (int r = 0; r < rows; ++r, above.swap(row)) {
        for (int c = 0; c < columns; ++c) {
            const double ways[] = {0, above[c] + probability[r * width + c] - price,
                                   above[c + 1] - price / 2, row[c] - price / 2};
            const double* way = std::max_element(ways, ways + 4);
            steps[r * width + c] = static_cast<Step>(way - ways);
            row[c + 1] = *way;
            if (*way > best) best = *way, i = r, j = c;
        }
    }
    std::vector<std::pair<int, int>> pairs;
    while (i >= 0 && j >= 0 && steps[i * width + j] != kStart) {
        const Step step = steps[i * width + j];
        if (step == kPair) pairs.emplace_back(i, j);
        i -= step != kLeft;
        j -= step != kUp;
    }
    std::reverse(pairs.begin(), pairs.end());
    return pairs;
}

}  // namespace possum
