// Prepares the rows' weights for the decoding kernel, and turns its sums into null2 scores.
#include "hmmer/scorer/decoding.hpp"

#include <algorithm>
#include <cmath>

#include "hmmer/scorer/null2.hpp"

namespace possum {

Decoding::Decoding(const Kernels& kernels, const OddsProfile& profile, Workspace& workspace,
                   const SequenceBatch& batch, const Matrices& matrices)
    : kernels_(kernels), profile_(profile), workspace_(workspace), batch_(batch) {
    const size_t by_row = (batch.pairs.rows + size_t{1}) * batch.width;
    Quad* guides = workspace.guides.quads(3 * by_row + size_t{2} * profile.stripes() * batch.width);
    std::fill_n(guides, 2 * by_row, Quad{});
    arrays_.products = matrices.cells();
    arrays_.guides = guides;
    arrays_.peaks = guides + 2 * by_row;
    sums_ = guides + 3 * by_row;
    for (int g = 0; g < batch.count; ++g) weigh_rows(matrices, g, guides + g);
}

void Decoding::weigh_rows(const Matrices& matrices, int g, Quad* guides) {
    const PairRows forward = matrices.forward(g), backward = matrices.backward(g);
    const int length = batch_.pairs.sequence[g].length;
    const float stay = 1 - matrices.move(g);
    Outside& outside = pairs_[g];
    outside.in_last_flank.resize(length + size_t{1});
    float weight = 1 / backward.flank(0, kStateN), in_first = 0, in_last = 0;
    for (ptrdiff_t i = 1; i <= length; ++i) {
        const auto emitting = [&](Flank state) {
            return forward.flank(i - 1, state) * backward.flank(i, state) * stay * weight;
        };
        in_first += emitting(kStateN);
        in_last += outside.in_last_flank[i] = emitting(kStateC);
        const float scale = forward.flank(i, kRowScale),
                    backward_scale = backward.flank(i, kRowScale);
        std::fill_n(guides[2 * i * batch_.width].lane, kQuadLanes, weight * scale);
        std::fill_n(guides[(2 * i + 1) * batch_.width].lane, kQuadLanes, in_first);
        if (backward_scale != scale) weight *= scale / backward_scale;
    }
    const float each = 1 / static_cast<float>(length);
    outside.residues = in_first * each + in_last * each;
    outside.has_overflowed = std::isinf(weight);
}

void Decoding::run(bool sums, bool accuracies, bool keeps_posteriors) {
    arrays_.sums = sums ? sums_ : nullptr;
    arrays_.accuracies = accuracies ? arrays_.products : Rows{};
    if (accuracies && keeps_posteriors)
        arrays_.accuracies.quads =
            workspace_.accuracies.quads((batch_.pairs.rows + size_t{1}) * arrays_.products.stride);
    batch_.of(kernels_).decode(profile_.view(), batch_.pairs.rows, arrays_);
}

void Decoding::write_corrections(int g, float* corrections) const {
    const Sequence envelope = batch_.pairs.sequence[g];
    const int columns = profile_.length();
    const PairRows sums = share_of({sums_, 0}, batch_, g);
    std::vector<float> uses(size_t{2} * columns);
    for (int k = 0; k < columns; ++k) {
        uses[k] = sums.match(0, profile_.place(k));
        uses[columns + k] = sums.insert(0, profile_.place(k));
    }
    const Usage usage{uses.data(), uses.data() + columns, 0, columns,
                      1 / static_cast<float>(envelope.length)};
    std::array<float, kCodes> scores = null2_odds(kernels_, profile_, usage, pairs_[g].residues);
    for (float& score : scores) score = std::log(score);
    for (int32_t i = 0; i < envelope.length; ++i)
        corrections[i] = scores[envelope.residues[i] % kCodes];
}

}  // namespace possum
