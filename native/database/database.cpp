// Writes sequences into tiles, and copies one vector's lanes out of a tile.
#include "database/database.hpp"

#include <algorithm>
#include <cstring>

namespace possum {

const uint8_t* copy_lanes(const Database& database, int64_t sequence, int lanes, int rows,
                          Scratch& room) {
    auto* const first = reinterpret_cast<uint8_t*>(room.rows(rows + size_t{2} * kTileMargin));
    const uint8_t* stored =
        database.tile(sequence / kTileLanes).classes + sequence % kTileLanes / lanes * lanes;
    uint8_t* row = first;
    for (ptrdiff_t r = -kTileMargin; r < rows + kTileMargin; ++r, row += lanes)
        for (ptrdiff_t lane = 0; lane < lanes; lane += kByteLanes)
            std::memcpy(row + lane, stored + r * kTileLanes + lane, kByteLanes);
    return first + kTileMargin * lanes;
}

void interleave(const std::vector<Sequence>& sequences, int64_t rows, uint8_t* tile) {
    std::fill_n(tile, rows * kTileLanes, kNoClass);
    for (size_t lane = 0; lane < sequences.size(); ++lane) {
        const Sequence sequence = sequences[lane];
        for (int64_t row = 0; row < sequence.length; ++row)
            tile[row * kTileLanes + lane] = kClassOfCode[sequence.residues[row] % kCodes];
    }
}

}  // namespace possum
