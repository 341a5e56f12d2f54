// Sequences as the index stores them: sorted by length, one by one and again in tiles.
#pragma once

#include <algorithm>
#include <vector>

#include "core/scratch.hpp"

namespace possum {

// Sixteen scores fit one byte shuffle. Merging F with Y, I with V, K with R and L with M loses
// least.
constexpr uint8_t kClassOfCode[kCodes] = {
    0,        1,        2,  3, 4,        5,        6,        7,        8,        9,        9,
    10,       11,       12, 8, 13,       14,       7,        15,       4,        kNoClass, kNoClass,
    kNoClass, kNoClass, 8,  1, kNoClass, kNoClass, kNoClass, kNoClass, kNoClass, kNoClass};

struct Database {
    const uint8_t* residues;
    const int64_t* starts;  // [count + 1]
    int64_t count;
    const uint8_t* tiles;
    const int64_t* tile_starts;  // in rows; each tile is followed by kTileMargin rows of padding
    const uint8_t* traits;       // [count]

    Sequence sequence(int64_t i) const {
        return {residues + starts[i], static_cast<int32_t>(starts[i + 1] - starts[i])};
    }
    int64_t tile_count() const { return (count + kTileLanes - 1) / kTileLanes; }
    Tile tile(int64_t t) const {
        return {tiles + tile_starts[t] * kTileLanes,
                static_cast<int>(tile_starts[t + 1] - tile_starts[t]) - kTileMargin,
                static_cast<int>(std::min<int64_t>(kTileLanes, count - t * kTileLanes))};
    }
};

// Copies the `lanes` lanes of a tile that hold this sequence, with their margins, so that they lie
// together in the cache. Returns the first of their `rows` rows.
const uint8_t* copy_lanes(const Database& database, int64_t sequence, int lanes, int rows,
                          Scratch& room);

// Writes the classes of up to kTileLanes sequences into the lanes of `rows` rows, and pads the
// rest.
void interleave(const std::vector<Sequence>& sequences, int64_t rows, uint8_t* tile);

}  // namespace possum
