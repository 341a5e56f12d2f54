// Weighs PSSM matches, and finds their longest and heaviest chains by dynamic programming.
#include "matching/chaining.hpp"

#include <algorithm>
#include <cfloat>
#include <cmath>

namespace possum {
namespace {

// Returns the index after the last fragment that has the same block as fragment `first`.
size_t end_of_block(const std::vector<Fragment>& fragments, size_t first) {
    size_t end = first;
    while (end < fragments.size() && fragments[end].block == fragments[first].block) ++end;
    return end;
}

}  // namespace

double fragment_weight(double pvalue, int64_t length, int width) {
    const double windows = static_cast<double>(length - width + 1);
    const double somewhere = -std::expm1(windows * std::log1p(-std::max(pvalue, DBL_MIN)));
    return -std::log(somewhere) / std::log(static_cast<double>(std::max<int64_t>(length, 2)));
}

int longest_chain(const std::vector<Fragment>& fragments) {
    if (fragments.size() < 2) return static_cast<int>(fragments.size());
    thread_local std::vector<int32_t> earliest;  // by length: where such a chain can end
    earliest.assign(1, 0);
    for (size_t first = 0, end; first < fragments.size(); first = end) {
        end = end_of_block(fragments, first);
        // From the right, so that no fragment extends a chain that holds its own block.
        size_t length = earliest.size();
        for (size_t f = end; f-- > first;) {
            while (earliest[length - 1] > fragments[f].start) --length;
            if (length == earliest.size()) earliest.push_back(fragments[f].end);
            earliest[length] = std::min(earliest[length], fragments[f].end);
        }
    }
    return static_cast<int>(earliest.size()) - 1;
}

// Both steps are single walks along sorted lists, so chaining b blocks in L residues is O(b L).
void Chainer::extend(const std::vector<Fragment>& fragments, size_t first, size_t end, int from,
                     int to) {
    const std::vector<int32_t>& shorter = fronts_[from];
    auto fresh = static_cast<int32_t>(links_.size());
    size_t fitting = 0;
    for (size_t f = first; f < end; ++f) {
        while (fitting < shorter.size() && links_[shorter[fitting]].end <= fragments[f].start)
            ++fitting;
        if (fitting == 0) continue;
        const int32_t previous = shorter[fitting - 1];
        links_.push_back({links_[previous].weight + fragments[f].weight, fragments[f].end,
                          static_cast<int32_t>(f), previous});
    }
    std::vector<int32_t>& front = fronts_[to];
    const auto last = static_cast<int32_t>(links_.size());
    merged_.clear();
    for (size_t old = 0; old < front.size() || fresh < last;) {
        const bool take_old =
            fresh == last || (old < front.size() && links_[front[old]].end <= links_[fresh].end);
        const int32_t link = take_old ? front[old++] : fresh++;
        if (merged_.empty() || links_[link].weight > links_[merged_.back()].weight)
            merged_.push_back(link);
    }
    front.swap(merged_);
}

const std::vector<Fragment>& Chainer::best(const std::vector<Fragment>& fragments, int shortest) {
    chain_.clear();
    if (fragments.size() < static_cast<size_t>(shortest)) return chain_;
    links_.assign(1, {0, 0, -1, -1});
    fronts_.resize(shortest + 1);
    for (std::vector<int32_t>& front : fronts_) front.clear();
    fronts_[0].push_back(0);
    std::vector<int32_t>& complete = fronts_[shortest];
    for (size_t first = 0, end; first < fragments.size(); first = end) {
        end = end_of_block(fragments, first);
        // Longest first, so that each list is read before this block changes it.
        for (int length = shortest; length >= 0; --length)
            if (!fronts_[length].empty())
                extend(fragments, first, end, length, std::min(length + 1, shortest));
    }
    for (int32_t link = complete.empty() ? 0 : complete.back(); link > 0;
         link = links_[link].previous)
        chain_.push_back(fragments[links_[link].fragment]);
    std::reverse(chain_.begin(), chain_.end());
    return chain_;
}

}  // namespace possum
