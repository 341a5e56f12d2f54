// Collects the stretches of a protein that lie outside its strong domains.
#include "database/unexplained.hpp"

#include <algorithm>

namespace possum {

void add_unexplained(Sequence sequence, std::vector<std::pair<int32_t, int32_t>> domains,
                     std::vector<uint8_t>& left) {
    constexpr int32_t kShortestStretch = 20, kMargin = 5;
    int32_t explained = 0, added = 0;  // the ends of the domains so far, and of the last stretch
    const auto add_until = [&](int32_t end) {
        if (end - explained < kShortestStretch && !domains.empty()) return;
        const int32_t first = std::max(added, explained - kMargin);
        added = std::min(sequence.length, end + kMargin);
        left.insert(left.end(), sequence.residues + first, sequence.residues + added);
    };
    std::sort(domains.begin(), domains.end());
    for (const auto& [first, end] : domains) {
        add_until(first);
        explained = std::max(explained, end);
    }
    add_until(sequence.length);
}

}  // namespace possum
