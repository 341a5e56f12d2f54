// Sorts records by length and digest, which brings identical records together.
#include "database/grouping.hpp"

#include <algorithm>
#include <cstring>

namespace possum {

uint64_t digest(const uint8_t* bytes, size_t size) {
    uint64_t state = size;
    const auto mix = [&](const uint8_t* from, size_t count) {
        uint64_t word = 0;
        std::memcpy(&word, from, count);
        state = (state ^ word) * 0x9e3779b97f4a7c15;
        state ^= state >> 29;
    };
    for (; size >= 8; size -= 8, bytes += 8) mix(bytes, 8);
    mix(bytes, size);
    return state;
}

Groups group_records(const uint8_t* codes, const int64_t* starts, size_t count) {
    constexpr int kDigestBits = 44;
    struct Entry {
        uint64_t key;  // the length, then a digest that avoids most comparisons of residues
        int64_t record;
    };
    std::vector<Entry> entries;
    entries.reserve(count);
    for (size_t r = 0; r < count; ++r)
        if (const uint64_t length = starts[r + 1] - starts[r])
            entries.push_back(
                {length << kDigestBits | digest(codes + starts[r], length) >> (64 - kDigestBits),
                 static_cast<int64_t>(r)});
    const auto compare = [&](Entry a, Entry b) {
        if (a.key != b.key) return a.key < b.key ? -1 : 1;
        return std::memcmp(codes + starts[a.record], codes + starts[b.record],
                           a.key >> kDigestBits);
    };
    std::sort(entries.begin(), entries.end(), [&](Entry a, Entry b) {
        const int order = compare(a, b);
        return order ? order < 0 : a.record < b.record;
    });
    Groups groups;
    groups.records.reserve(entries.size());
    for (size_t e = 0; e < entries.size(); ++e) {
        if (e == 0 || compare(entries[e - 1], entries[e]))
            groups.starts.push_back(static_cast<int64_t>(e));
        groups.records.push_back(entries[e].record);
    }
    groups.starts.push_back(static_cast<int64_t>(entries.size()));
    return groups;
}

}  // namespace possum
