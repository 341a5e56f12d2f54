// Provides working memory for the byte kernels.
#pragma once

#include <vector>

#include "core/kernels.hpp"

namespace possum {

// Owns a buffer that only grows, in aligned rows that each fill one cache line.
class Scratch {
  public:
    // Returns room for `count` rows of kWidestLanes bytes. The rows are not cleared between calls,
    // and earlier pointers may become invalid.
    int8_t* rows(size_t count) {
        if (rows_.size() < count) rows_.resize(count);
        return reinterpret_cast<int8_t*>(rows_.data());
    }

  private:
    struct alignas(64) Row {
        int8_t lane[kWidestLanes];
    };
    std::vector<Row> rows_;
};

}  // namespace possum
