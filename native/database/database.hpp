// Describes how the index stores sequences: sorted by length, end to end and again in tiles. A tile
// holds the classes of kTileLanes sequences side by side, as [residue][sequence].
#pragma once

#include <algorithm>
#include <vector>

#include "core/scratch.hpp"

namespace possum {

// Maps a residue's code to one of 16 classes, because 16 scores fit one byte shuffle. Merging F
// with Y, I with V, K with R and L with M loses the least information.
constexpr uint8_t kClassOfCode[kCodes] = {
    0,        1,        2,  3, 4,        5,        6,        7,        8,        9,        9,
    10,       11,       12, 8, 13,       14,       7,        15,       4,        kNoClass, kNoClass,
    kNoClass, kNoClass, 8,  1, kNoClass, kNoClass, kNoClass, kNoClass, kNoClass, kNoClass};

// Views an index's sequences, tiles and traits. It owns none of the arrays.
struct Database {
    const uint8_t* residues;
    const int64_t* starts;  // [count + 1]
    int64_t count;
    const uint8_t* tiles;
    const int64_t* tile_starts;  // in rows; each tile is followed by kTileMargin rows of padding
    const uint8_t* traits;       // [count]

    // Returns the residues of sequence `i`.
    Sequence sequence(int64_t i) const {
        return {residues + starts[i], static_cast<int32_t>(starts[i + 1] - starts[i])};
    }
    // Returns the number of tiles. The last one may have unused lanes.
    int64_t tile_count() const { return (count + kTileLanes - 1) / kTileLanes; }
    // Returns tile `t`, which holds the sequences from t * kTileLanes on.
    Tile tile(int64_t t) const {
        return {tiles + tile_starts[t] * kTileLanes,
                static_cast<int>(tile_starts[t + 1] - tile_starts[t]) - kTileMargin};
    }
};

// Copies the group of `lanes` lanes that holds `sequence` from its tile into `room`, as
// [row][lanes], so that the rows lie together in the cache. Returns the first of the `rows` rows,
// which have kTileMargin more rows before and after them.
const uint8_t* copy_lanes(const Database& database, int64_t sequence, int lanes, int rows,
                          Scratch& room);

// Writes the classes of up to kTileLanes sequences into `tile`, as [rows][kTileLanes], and pads the
// rest with kNoClass. No sequence may be longer than `rows`.
void interleave(const std::vector<Sequence>& sequences, int64_t rows, uint8_t* tile);

}  // namespace possum
