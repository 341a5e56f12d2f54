// Runs Forward and Backward on a batch, and reads one pair's numbers out of their matrices.
// The results must equal those of p7_Forward and p7_Backward.
#pragma once

#include <memory>

#include "hmmer/batches.hpp"
#include "hmmer/scorer/odds.hpp"

namespace possum {

// Owns working memory that is never cleared, and is kept from one family to the next.
class Buffer {
  public:
    // Returns room for `count` quads. If the buffer has to grow, its earlier contents are lost.
    Quad* quads(size_t count);
    // Frees the memory if it has grown past 64 MiB.
    void trim();

  private:
    struct alignas(64) Line {
        Quad quads[kMostPairs];
    };
    std::unique_ptr<Line[]> lines_;
    size_t count_ = 0;
};

// Holds the buffers that one thread scores in.
struct Workspace {
    Buffer cells, deletes, flanks, backward, guides, accuracies;
    // Returns the calling thread's workspace.
    static Workspace& of_thread();
    // Frees each buffer that has grown large.
    void trim();
};

// Reads one pair's numbers out of a matrix in which `width` pairs are interleaved.
struct PairRows {
    const Quad* quads;
    ptrdiff_t stride, width;

    // Returns one entry of row i.
    const Quad& quad(ptrdiff_t i, ptrdiff_t entry) const {
        return quads[i * stride + entry * width];
    }
    // Returns one of row i's values in a matrix of flanks.
    float flank(ptrdiff_t i, Flank which) const { return quad(i, which).lane[0]; }
    // These two return column k's match and insert state in a matrix of cells.
    float match(ptrdiff_t i, Place k) const { return quad(i, 2 * k.stripe).lane[k.lane]; }
    float insert(ptrdiff_t i, Place k) const { return quad(i, 2 * k.stripe + 1).lane[k.lane]; }
    // Returns column k's value in a matrix with one entry for each stripe, such as the deletes.
    float at(ptrdiff_t i, Place k) const { return quad(i, k.stripe).lane[k.lane]; }
};

// Returns the part of a batch's matrix that belongs to pair g.
inline PairRows share_of(Rows rows, const SequenceBatch& batch, int g) {
    return {rows.quads + g, rows.stride, batch.width};
}

// Says whether an alignment has exactly one domain, or may have several.
enum class Domains { kOne, kSeveral };
// Says what Forward keeps of every row: its flanks, also its match and insert cells, or everything.
enum class Keep { kFlanks, kCells, kDeletesToo };

// Returns the memory that one pair's Forward and Backward keep for each row.
size_t row_bytes(const OddsProfile& profile, Keep keep);

// Holds Forward's and Backward's results for one batch. `g` is a pair's place in the batch. The
// numbers lie in the workspace, so the next Matrices on it overwrites them.
class Matrices {
  public:
    // Runs Forward. `lengths` are those of the whole proteins, by item.
    Matrices(const Kernels& kernels, const OddsProfile& profile, Workspace& workspace,
             const SequenceBatch& batch, const std::vector<int32_t>& lengths, Domains domains,
             Keep keep);
    // Runs Backward, and replaces the cells that Forward kept by their products with Backward's.
    void run_backward();

    // Returns pair g's Forward score, or NaN where HMMER's floats overflow or underflow.
    float forward_nats(int g) const;
    // Returns whether pair g's Backward has neither overflowed nor underflowed.
    bool is_backward_sound(int g) const;

    // Returns Forward's match and insert cells for the whole batch, or after Backward the products.
    Rows cells() const { return forward_.cells; }
    // Returns Forward's delete cells for the whole batch.
    Rows deletes() const { return forward_.deletes; }
    // These two return pair g's flanks in Forward and in Backward.
    PairRows forward(int g) const { return flanks(forward_, g); }
    PairRows backward(int g) const { return flanks(backward_, g); }
    // Returns pair g's probability of leaving state N, J or C.
    float move(int g) const { return flanking_.move[g].lane[0]; }

  private:
    // Returns pair g's flanks in a lattice.
    PairRows flanks(const Lattice& lattice, int g) const {
        return share_of({lattice.flanks, kFlanks * batch_.width}, batch_, g);
    }

    const PairKernels& kernels_;
    OddsModel model_;
    Workspace& workspace_;
    const SequenceBatch& batch_;
    Flanking flanking_{};
    Lattice forward_{}, backward_{};
};

}  // namespace possum
