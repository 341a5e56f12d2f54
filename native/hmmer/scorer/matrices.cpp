// Lays out the matrices of Forward and Backward in a thread's workspace, and calls their kernels.
#include "hmmer/scorer/matrices.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace possum {
namespace {

constexpr size_t kMostKeptBytes = size_t{64} << 20;

// Returns whether odds have neither overflowed nor underflowed.
bool is_sound(float odds) { return std::isfinite(odds) && odds > 0; }

// Returns room in `buffer` for all rows of a matrix, or for one reused row unless `keeps_all`.
Rows rows_in(Buffer& buffer, size_t row_quads, size_t rows, bool keeps_all) {
    return {buffer.quads(row_quads * (keeps_all ? rows : 1)),
            static_cast<ptrdiff_t>(keeps_all ? row_quads : 0)};
}

}  // namespace

Quad* Buffer::quads(size_t count) {
    if (const size_t needed = count / kMostPairs + 1; needed > count_) {
        lines_.reset();
        count_ = 0;
        lines_.reset(new Line[needed + needed / 2]);
        count_ = needed + needed / 2;
    }
    return reinterpret_cast<Quad*>(lines_.get());
}

void Buffer::trim() {
    if (count_ * sizeof(Line) > kMostKeptBytes) *this = {};
}

Workspace& Workspace::of_thread() {
    thread_local Workspace workspace;
    return workspace;
}

void Workspace::trim() {
    for (Buffer* buffer : {&cells, &deletes, &flanks, &backward, &guides, &accuracies})
        buffer->trim();
}

size_t row_bytes(const OddsProfile& profile, Keep keep) {
    const size_t states = keep == Keep::kFlanks ? 0 : keep == Keep::kCells ? 2 : 3;
    return (states * profile.stripes() + 2 * kFlanks) * sizeof(Quad);
}

Matrices::Matrices(const Kernels& kernels, const OddsProfile& profile, Workspace& workspace,
                   const SequenceBatch& batch, const std::vector<int32_t>& lengths, Domains domains,
                   Keep keep)
    : kernels_(batch.of(kernels)), model_(profile.view()), workspace_(workspace), batch_(batch) {
    const float flanks = domains == Domains::kOne ? 2 : 3;
    flanking_.again = domains == Domains::kOne ? 0 : 0.5f;
    for (int g = 0; g < batch.count; ++g)
        std::fill_n(flanking_.move[g].lane, kQuadLanes,
                    flanks / (static_cast<float>(lengths[batch.item[g]]) + flanks));
    const size_t rows = batch.pairs.rows + size_t{1},
                 row = size_t{1} * model_.stripes * batch.width;
    forward_ = {rows_in(workspace.cells, 2 * row, rows, keep != Keep::kFlanks),
                rows_in(workspace.deletes, row, rows, keep == Keep::kDeletesToo),
                workspace.flanks.quads(rows * kFlanks * batch.width)};
    kernels_.forward(model_, batch.pairs, flanking_, forward_);
}

void Matrices::run_backward() {
    const size_t rows = batch_.pairs.rows + size_t{1},
                 row = size_t{1} * model_.stripes * batch_.width;
    Quad* quads = workspace_.backward.quads(3 * row + rows * kFlanks * batch_.width);
    backward_ = {{quads, 0}, {quads + 2 * row, 0}, quads + 3 * row};
    kernels_.backward(model_, batch_.pairs, flanking_, forward_, backward_);
}

float Matrices::forward_nats(int g) const {
    const PairRows rows = forward(g);
    const int length = batch_.pairs.sequence[g].length;
    if (!is_sound(rows.flank(length, kStateC))) return std::numeric_limits<float>::quiet_NaN();
    float scaled = 0;
    for (int i = 1; i <= length; ++i)
        if (const double scale = rows.flank(i, kRowScale); scale > 1)
            scaled = static_cast<float>(scaled + std::log(scale));
    return static_cast<float>(scaled + std::log(double{rows.flank(length, kStateC) * move(g)}));
}

bool Matrices::is_backward_sound(int g) const { return is_sound(backward(g).flank(0, kStateN)); }

}  // namespace possum
