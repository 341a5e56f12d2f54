#include "database/database.hpp"

#include <algorithm>

namespace possum {

void interleave(const std::vector<Sequence>& sequences, int64_t rows, uint8_t* tile) {
    std::fill_n(tile, rows * kTileLanes, kNoClass);
    for (size_t lane = 0; lane < sequences.size(); ++lane) {
        const Sequence sequence = sequences[lane];
        for (int64_t row = 0; row < sequence.length; ++row)
            tile[row * kTileLanes + lane] = kClassOfCode[sequence.residues[row] % kCodes];
    }
}

void score_tile(const Kernels& kernels, const Chain& chain, Tile tile, Scratch& scratch,
                uint8_t* scores) {
    const Block &first = chain.blocks[0], &last = chain.blocks[chain.block_count - 1];
    const size_t diagonals =
        size_t{kBlockOverhang} + tile.rows + last.start - first.start + first.slack;
    kernels.chain(chain, tile, scratch.rows(diagonals), scores);
}

}  // namespace possum
