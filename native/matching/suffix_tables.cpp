// Builds the tables that enhance a suffix array: common prefixes, skips and words.
#include <algorithm>
#include <cstring>
#include <numeric>

#include "matching/suffixes.hpp"

namespace possum {

std::vector<uint8_t> make_lcp(const uint8_t* letters, const int32_t* suf, int64_t size) {
    std::vector<uint8_t> lcp(size);
    for (int64_t i = 1; i < size; ++i) {
        __builtin_prefetch(letters + suf[std::min(i + 16, size - 1)]);
        const uint8_t *a = letters + suf[i - 1], *b = letters + suf[i];
        const int64_t most = std::min<int64_t>(255, size - 1 - std::max(suf[i - 1], suf[i]));
        int64_t same = 0;
        while (same + 8 <= most && std::memcmp(a + same, b + same, 8) == 0) same += 8;
        while (same < most && a[same] == b[same]) ++same;
        lcp[i] = static_cast<uint8_t>(same);
    }
    return lcp;
}

// Each jump passes entries that no later jump visits again, so the whole is linear.
std::vector<int32_t> make_skp(const uint8_t* lcp, int64_t size) {
    std::vector<int32_t> skp(size);
    for (int64_t i = size - 1; i >= 0; --i) {
        int64_t next = i + 1;
        while (next < size && lcp[next] >= lcp[i]) next = skp[next];
        skp[i] = static_cast<int32_t>(next);
    }
    return skp;
}

// A suffix is counted under the last word that does not sort after it.
std::vector<int32_t> make_words(const uint8_t* letters, int64_t size, int alphabet, int length) {
    uint32_t leading = 1;
    for (int i = 1; i < length; ++i) leading *= alphabet;
    const uint32_t count = leading * alphabet;
    std::vector<int32_t> words(count + 1);
    uint32_t word = count - 1;
    for (int64_t i = size - 1; i >= 0; --i) {
        if (letters[i] >= alphabet) {
            word = count - 1;
        } else {
            word = letters[i] * leading + word / alphabet;
            ++words[word + 1];
        }
    }
    std::partial_sum(words.begin(), words.end(), words.begin());
    return words;
}

}  // namespace possum
