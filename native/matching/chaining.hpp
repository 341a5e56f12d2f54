// Finds chains of PSSM matches in one sequence, in the model's order and without overlaps.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace possum {

// Holds one match of a block. The functions here take a sequence's fragments sorted by block, and
// within a block by position.
struct Fragment {
    int32_t block, start, end;  // `end` is past the match
    int32_t score;
    double pvalue, weight;
};

// Returns the weight in a chain of a match with `pvalue`, for a PSSM of `width` in a sequence of
// `length`. This is equation 1 of Beckstette et al. 2009.
double fragment_weight(double pvalue, int64_t length, int width);

// Returns the largest number of fragments that form a chain.
int longest_chain(const std::vector<Fragment>& fragments);

// Finds the heaviest chain of a sequence's fragments, and reuses its buffers between sequences.
class Chainer {
  public:
    // Returns the heaviest chain of `shortest` fragments or more, or else an empty one. The result
    // is valid until the next call.
    const std::vector<Fragment>& best(const std::vector<Fragment>& fragments, int shortest);

  private:
    // Holds a chain as its total weight, its end, its last fragment and the link before that.
    struct Link {
        double weight;
        int32_t end, fragment, previous;
    };
    std::vector<Link> links_;
    // For each chain length, the links worth extending, which rise in both end and weight. The last
    // list also has all longer chains.
    std::vector<std::vector<int32_t>> fronts_;
    std::vector<int32_t> merged_;
    std::vector<Fragment> chain_;

    // Appends each of one block's fragments [first, end) to the heaviest chain in front `from` that
    // ends before it, and merges the new chains into front `to`.
    void extend(const std::vector<Fragment>& fragments, size_t first, size_t end, int from, int to);
};

}  // namespace possum
