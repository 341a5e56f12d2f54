// Runs Forward and Backward on a pair of HMMs, q and p. The state MM advances in both, MI and DG in
// q alone, and IM and GD in p alone. Each cell has its own power of two for a scale, because one
// scale for a row would lose an alignment that starts beside a far stronger one.
#include "comparison/pair_hmm.hpp"

#include <algorithm>
#include <cmath>

namespace possum {
namespace {

constexpr int kScaleBits = 256;
constexpr double kScale = 0x1p256;

// Returns the factor that moves a number from scale `from` to the scale `to`, which is no lower.
inline double shrink(int from, int to) {
    constexpr double kFactors[] = {1, 0x1p-256, 0x1p-512, 0};
    return kFactors[std::min(to - from, 3)];
}

// Holds the five states' odds at one pair of columns, in units of kScale to the power `scale`.
struct Cell {
    double mm = 0, mi = 0, im = 0, dg = 0, gd = 0;
    int scale = 0;

    // Moves the scale by one step if the states' sum is over kScale, or under 1 on a scale over 0.
    void rescale() {
        const double sum = mm + mi + im + dg + gd;
        if (sum <= kScale && (scale == 0 || sum >= 1)) return;
        const double factor = sum > kScale ? 1 / kScale : kScale;
        scale += sum > kScale ? 1 : -1;
        mm *= factor, mi *= factor, im *= factor, dg *= factor, gd *= factor;
    }
};

// Holds a sum of odds, in units of kScale to the power `scale`.
struct Total {
    double sum = 1;  // the empty alignment
    int scale = 0;

    // Adds a value that is on the scale `its_scale`.
    void add(double value, int its_scale) {
        if (its_scale > scale) {
            sum *= shrink(scale, its_scale);
            scale = its_scale;
        }
        sum += value * shrink(its_scale, scale);
    }
    // Returns log2 of the sum.
    double bits() const { return std::log2(sum) + scale * kScaleBits; }
};

// Returns the range [first, end) of the columns of `p` that column i of `q` may pair with. No path
// outside that band leads back in.
std::pair<int, int> band_of(const ModelPair& pair, int i) {
    return {std::clamp(i + pair.lowest_offset, 0, pair.p.length),
            std::clamp(i + pair.highest_offset + 1, 0, pair.p.length)};
}

// Computes the odds of pairs of columns, a row at a time: their co-emission (equation 5 of Biegert
// and Söding) to the power 1.5, up to kHighestColumnOdds.
class CoEmission {
  public:
    explicit CoEmission(const ModelPair& pair)
        : pair_(pair), odds_(size_t{kResidues} * pair.p.length), row_(pair.p.length) {
        for (int j = 0; j < pair.p.length; ++j)
            for (int a = 0; a < kResidues; ++a)
                odds_[size_t{1} * a * pair.p.length + j] = std::exp2(pair.p.columns[j].bits[a]);
    }

    // Returns the odds of column i of `q` with each column of `p`, which are 0 outside the band.
    // The next call overwrites them.
    const float* row(int i) {
        const int length = pair_.p.length;
        float emitted[kResidues];
        for (int a = 0; a < kResidues; ++a)
            emitted[a] = std::exp2(pair_.q.columns[i].bits[a]) * kBackground[a];
        float* __restrict sums = row_.data();
        std::fill_n(sums, length, 0.0f);
        const auto [first, end] = band_of(pair_, i);
        for (int a = 0; a < kResidues; a += 4) {
            const float* __restrict odds = odds_.data() + size_t{1} * a * length;
            for (int j = first; j < end; ++j)
                sums[j] +=
                    (emitted[a] * odds[j] + emitted[a + 1] * odds[length + j]) +
                    (emitted[a + 2] * odds[2 * length + j] + emitted[a + 3] * odds[3 * length + j]);
        }
        for (int j = first; j < end; ++j)
            sums[j] = std::min(sums[j] * std::sqrt(sums[j]), kHighestColumnOdds);
        return sums;
    }

  private:
    const ModelPair& pair_;
    std::vector<float> odds_, row_;
};

using Transitions = std::array<double, kTransitions>;

// Returns a model's transitions as doubles. Entry k + 1 is for column k, and entry 0 is all zeros.
std::vector<Transitions> transitions_of(Model model) {
    std::vector<Transitions> all(model.length + 1, Transitions{});
    for (int k = 0; k < model.length; ++k)
        std::copy_n(model.columns[k].transition, kTransitions, all[k + 1].begin());
    return all;
}

// Runs Forward, calls `visit(i, j, cell)` for each cell in the band, and returns Z. Without
// `Scaled`, the cells are plain doubles, which is twice as fast and enough for all but closely
// related families. It then stops early if the sum reaches kScale, and that result is not Z.
template <bool Scaled, class Visit>
Total forward(const ModelPair& pair, Visit visit) {
    const std::vector<Transitions> qs = transitions_of(pair.q), ps = transitions_of(pair.p);
    CoEmission co_emission(pair);
    std::vector<Cell> above(pair.p.length + 1), row(pair.p.length + 1);
    Total total;
    for (int i = 0; i < pair.q.length; ++i, above.swap(row)) {
        const float* rho = co_emission.row(i);
        const Transitions q0 = qs[i], q1 = qs[i + 1];
        const auto [first, end] = band_of(pair, i);
        Cell left;
        for (int j = first; j < end; ++j) {
            const Transitions &p0 = ps[j], &p1 = ps[j + 1];
            const Cell &corner = above[j], &up = above[j + 1];
            Cell cell;
            double one = 1, from_corner = 1, from_up = 1, from_left = 1;
            if constexpr (Scaled) {
                cell.scale = std::max({corner.scale, up.scale, left.scale});
                one = shrink(0, cell.scale), from_corner = shrink(corner.scale, cell.scale);
                from_up = shrink(up.scale, cell.scale), from_left = shrink(left.scale, cell.scale);
            }
            const double arriving =
                q0[kMM] * (corner.mm * p0[kMM] + corner.mi * p0[kIM] + corner.gd * p0[kDM]) +
                p0[kMM] * (corner.im * q0[kIM] + corner.dg * q0[kDM]);
            cell.mm = rho[j] * (one + from_corner * arriving);
            cell.mi = from_up * q0[kMM] * (up.mm * p1[kMI] + up.mi * p1[kII]);
            cell.dg = from_up * (up.mm * q0[kMD] + up.dg * q0[kDD]);
            cell.im = from_left * (left.mm * (q1[kMI] * p0[kMM]) + left.im * (q1[kII] * p0[kMM]));
            cell.gd = from_left * (left.mm * p0[kMD] + left.gd * p0[kDD]);
            if constexpr (Scaled) {
                cell.rescale();
                total.add(cell.mm, cell.scale);
            } else {
                total.sum += cell.mm;
            }
            visit(i, j, cell);
            row[j + 1] = left = cell;
        }
        if (!Scaled && !(total.sum < kScale)) break;
    }
    return total;
}

// Runs Backward with scaled cells, calls `visit(i, j, cell)` for each cell in the band, and returns
// Z. A visited cell does not yet include the odds of its own pair of columns.
template <class Visit>
Total backward(const ModelPair& pair, Visit visit) {
    const std::vector<Transitions> qs = transitions_of(pair.q), ps = transitions_of(pair.p);
    CoEmission co_emission(pair);
    std::vector<Cell> below(pair.p.length + 1), row(pair.p.length + 1);
    Total total;
    for (int i = pair.q.length - 1; i >= 0; --i, below.swap(row)) {
        const float* rho = co_emission.row(i);
        const Transitions q = qs[i + 1];
        const auto [first, end] = band_of(pair, i);
        Cell right;
        for (int j = end - 1; j >= first; --j) {
            const Transitions& p = ps[j + 1];
            const Cell &corner = below[j + 1], &down = below[j];
            Cell cell;
            cell.scale = std::max({corner.scale, down.scale, right.scale});
            const double from_down = shrink(down.scale, cell.scale),
                         from_right = shrink(right.scale, cell.scale);
            const double paired = shrink(corner.scale, cell.scale) * corner.mm;
            const double mi = from_down * down.mi * q[kMM], dg = from_down * down.dg;
            const double im = from_right * right.im * p[kMM], gd = from_right * right.gd;
            cell.mm = shrink(0, cell.scale) + paired * q[kMM] * p[kMM] + mi * p[kMI] + dg * q[kMD] +
                      im * q[kMI] + gd * p[kMD];
            cell.mi = paired * q[kMM] * p[kIM] + mi * p[kII];
            cell.dg = paired * q[kDM] * p[kMM] + dg * q[kDD];
            cell.im = paired * q[kIM] * p[kMM] + im * q[kII];
            cell.gd = paired * q[kMM] * p[kDM] + gd * p[kDD];
            cell.rescale();
            visit(i, j, cell);
            right = cell;
            cell.mm *= rho[j];  // as the row above needs it
            total.add(cell.mm, cell.scale);
            row[j] = cell;
        }
    }
    return total;
}

}  // namespace

double partition_bits(const ModelPair& pair) {
    const auto ignore = [](int, int, const Cell&) {};
    const Total plain = forward<false>(pair, ignore);
    return plain.sum < kScale ? plain.bits() : forward<true>(pair, ignore).bits();
}

Posteriors posteriors(const ModelPair& pair) {
    const size_t columns = pair.p.length;
    std::vector<double> probability(pair.q.length * columns);
    std::vector<int16_t> scales(probability.size());
    const Total z = forward<true>(pair, [&](int i, int j, const Cell& cell) {
        probability[i * columns + j] = cell.mm;
        scales[i * columns + j] = static_cast<int16_t>(cell.scale);
    });
    const Total again = backward(pair, [&](int i, int j, const Cell& cell) {
        const int scale = scales[i * columns + j] + cell.scale - z.scale;
        double& value = probability[i * columns + j];
        value = scale < -2 ? 0 : std::ldexp(value * cell.mm / z.sum, scale * kScaleBits);
    });
    return {std::move(probability), z.bits(), again.bits()};
}

}  // namespace possum
