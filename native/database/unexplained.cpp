// Collects the stretches of a protein that lie between its explained ones.
#include "database/unexplained.hpp"

#include <algorithm>

namespace possum {

std::vector<Residues> unexplained_in(int32_t length, std::vector<Residues> explained) {
    if (explained.empty()) return {{0, length}};
    std::sort(explained.begin(), explained.end(),
              [](Residues a, Residues b) { return a.first < b.first; });
    explained.push_back({length, length});
    std::vector<Residues> left;
    int32_t reached = 0;
    for (const auto [first, end] : explained) {
        if (first - reached >= kShortestUnexplained) {
            const Residues wider{std::max(0, reached - kUnexplainedMargin),
                                 std::min(length, first + kUnexplainedMargin)};
            if (!left.empty() && wider.first <= left.back().end)
                left.back().end = wider.end;
            else
                left.push_back(wider);
        }
        reached = std::max(reached, end);
    }
    return left;
}

}  // namespace possum
