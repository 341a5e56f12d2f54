// Chains of PSSM matches in one sequence: in the model's order, and without overlaps.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace possum {

// A sequence's fragments are given by block, and within a block by position.
struct Fragment {
    int32_t block, start, end;  // `end` is past the match
    int32_t score;
    double pvalue, weight;
};

// Equation 1 of Beckstette et al. 2009, for a PSSM of `width` in a sequence of `length`.
double fragment_weight(double pvalue, int64_t length, int width);

int longest_chain(const std::vector<Fragment>& fragments);

class Chainer {
  public:
    // The heaviest chain of `shortest` fragments or more, or else an empty one.
    const std::vector<Fragment>& best(const std::vector<Fragment>& fragments, int shortest);

  private:
    struct Link {
        double weight;
        int32_t end, fragment, previous;
    };
    std::vector<Link> links_;
    // By chain length, the last for all longer ones too: chains that rise in both end and weight.
    std::vector<std::vector<int32_t>> fronts_;
    std::vector<int32_t> merged_;
    std::vector<Fragment> chain_;

    void extend(const std::vector<Fragment>& fragments, size_t first, size_t end, int from, int to);
};

}  // namespace possum
