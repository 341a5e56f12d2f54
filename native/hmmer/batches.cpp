// Chooses each batch's width by the residues that it scores for its cost.
#include "hmmer/batches.hpp"

#include <algorithm>
#include <numeric>

namespace possum {
namespace {

// The relative time of one row, by the number of groups in the vector. No vector has three.
constexpr double kRowCost[kMostPairs + 1] = {0, 1.0, 1.1, 0, 1.7};
// The most memory that a batch's matrices may take, by the number of groups.
constexpr size_t kMostBytes[kMostPairs + 1] = {0, SIZE_MAX, size_t{64} << 20, 0, size_t{12} << 20};

}  // namespace

std::vector<SequenceBatch> in_batches(const std::vector<Sequence>& sequences, size_t row_bytes) {
    std::vector<size_t> order(sequences.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [&](size_t a, size_t b) { return sequences[a].length > sequences[b].length; });
    std::vector<SequenceBatch> batches;
    for (size_t first = 0; first < order.size(); first += batches.back().count) {
        SequenceBatch batch{};
        batch.pairs.rows = sequences[order[first]].length;
        double best_yield = -1;
        for (int width = 1; width <= kMostPairs; width *= 2) {
            if (width * row_bytes * batch.pairs.rows > kMostBytes[width]) break;
            const int count = static_cast<int>(std::min<size_t>(width, order.size() - first));
            double residues = 0;
            for (int g = 0; g < count; ++g) residues += sequences[order[first + g]].length;
            if (residues / kRowCost[width] <= best_yield) continue;
            best_yield = residues / kRowCost[width];
            batch.width = width;
            batch.count = count;
        }
        for (int g = 0; g < batch.count; ++g) {
            batch.item[g] = order[first + g];
            batch.pairs.sequence[g] = sequences[batch.item[g]];
        }
        batches.push_back(batch);
    }
    return batches;
}

}  // namespace possum
