// Samples alignments by walking back through Forward's matrix.
//
// The walks mostly cross the same cells. So each visited cell keeps its choices as thresholds,
// stored by diagonal, where a run of matches reads them consecutively.
#include "hmmer/scorer/sampling.hpp"

#include <algorithm>

#include "hmmer/scorer/choices.hpp"
#include "hmmer/scorer/null2.hpp"

namespace possum {
namespace {

// Signals that a walk has come to a choice whose options have no weight.
struct Underflow {};

// Calls `set_thresholds`, and throws Underflow if that fails.
template <size_t N>
void require_thresholds(std::array<float, N> weights, uint64_t* thresholds) {
    if (!set_thresholds(weights, thresholds)) throw Underflow{};
}

// Holds the thresholds that choose where each state of one cell came from. Zero stands for a
// threshold that is not computed yet.
struct Choices {
    uint64_t match[3];         // B, M, I or D
    uint64_t insert, deleted;  // M or the same state; stored plus one, so never zero once computed
};

// Holds the thresholds for one row's states outside a domain. B comes from N or J. J and C come
// from the row before, or from E.
struct FlankChoices {
    uint64_t begin, state_j, state_c;
};

// Draws alignments of one region from its Forward matrix. Rows i count from 1, columns k from 0.
class Sampler {
  public:
    // Prepares to sample the batch's region g, and computes the thresholds outside the domains.
    Sampler(const OddsProfile& profile, const Matrices& matrices, const SequenceBatch& batch, int g)
        : profile_(profile),
          flanks_(matrices.forward(g)),
          cells_(share_of(matrices.cells(), batch, g)),
          deletes_(share_of(matrices.deletes(), batch, g)),
          rows_(batch.pairs.sequence[g].length),
          diagonals_(size_t{1} + rows_ + profile.length()),
          outside_(size_t{1} + rows_),
          ends_(size_t{1} + rows_) {
        const float move = matrices.move(g), stay = 1 - move;
        for (int i = 0; i <= rows_; ++i) {
            FlankChoices& row = outside_[i];
            // No walk comes to a state whose options have no weight.
            set_thresholds<2>({flanks_.flank(i, kStateN) * move, flanks_.flank(i, kStateJ) * move},
                              &row.begin);
            if (i == 0) continue;
            const float ended = flanks_.flank(i, kEnd) * 0.5f * flanks_.flank(i, kRowScale);
            set_thresholds<2>({flanks_.flank(i - 1, kStateJ) * stay, ended}, &row.state_j);
            set_thresholds<2>({flanks_.flank(i - 1, kStateC) * stay, ended}, &row.state_c);
        }
    }

    // Draws one alignment, and calls `take` with each of its domains, from the last to the first.
    // Before each call, the residues that each column emits in the domain are added to `uses`.
    template <class Take>
    void sample(FastRandom& shared, float* uses, Take take) {
        FastRandom random = shared;  // in a register
        int i = rows_;
        while (random.roll() < outside_[i].state_c) --i;
        for (;;) {
            const Segment segment = walk_domain(random, i, uses);
            take(segment);
            i = segment.residues.from - 1;
            if (random.roll() < outside_[i].begin) break;
            while (random.roll() < outside_[i].state_j) --i;
        }
        shared = random;
    }

  private:
    // Walks back through a domain that ends at row i, adds its residues to `uses` by column, and
    // returns its residues and columns.
    [[gnu::always_inline]] Segment walk_domain(FastRandom& random, int i, float* uses) {
        const int exit = choose_exit(i, random.roll());
        const int stripe = exit / (2 * kQuadLanes);
        int k = exit % kQuadLanes * profile_.stripes() + stripe;
        if (exit / kQuadLanes % 2)
            while (!leaves_delete(i, k--, random.roll())) {
            }
        Segment segment{0, {i, i}, {k + 1, k + 1}};
        for (;;) {
            Choices* cell = &choices(i, k);
            uint64_t roll;
            for (;; --i, --k, --cell) {
                uses[k] += 1;
                roll = random.roll();
                if (roll - cell->match[0] < cell->match[1] - cell->match[0]) continue;
                if (cell->match[2] != 0) break;
                fill_match(i, k, *cell);
                if (roll < cell->match[0] || roll >= cell->match[1]) break;
            }
            if (roll < cell->match[0]) break;
            --i, --k;
            if (roll < cell->match[2]) {
                do uses[k] += 1;
                while (!leaves_insert(i--, k, random.roll()));
            } else {
                while (!leaves_delete(i, k--, random.roll())) {
                }
            }
        }
        segment.residues.from = i;
        segment.columns.from = k + 1;
        return segment;
    }

    // Returns the thresholds of cell (i, k), and allocates its diagonal on the first visit.
    Choices& choices(int i, int k) {
        std::unique_ptr<Choices[]>& diagonal = diagonals_[i - k + profile_.length() - 1];
        const int before = std::min(i - 1, k);
        if (!diagonal)
            diagonal.reset(new Choices[before + std::min(rows_ - i + 1, profile_.length() - k)]());
        return diagonal[before];
    }

    // Computes the thresholds that choose where the match state of cell (i, k) came from.
    [[gnu::noinline]] void fill_match(int i, int k, Choices& cell) const {
        std::array<float, 4> weights{flanks_.flank(i - 1, kBegin) *
                                     profile_.step(&ForwardSteps::entry, k)};
        if (k > 0) {
            const Place from = profile_.place(k - 1);
            weights[1] = cells_.match(i - 1, from) * profile_.step(&ForwardSteps::mm, k);
            weights[2] = cells_.insert(i - 1, from) * profile_.step(&ForwardSteps::im, k);
            weights[3] = deletes_.at(i - 1, from) * profile_.step(&ForwardSteps::dm, k);
        }
        require_thresholds(weights, cell.match);
    }

    // Returns whether, by this roll, the insert state of cell (i, k) came from a match state.
    bool leaves_insert(int i, int k, uint32_t roll) {
        uint64_t& threshold = choices(i, k).insert;
        if (!threshold) {
            const Place from = profile_.place(k);
            require_thresholds<2>(
                {cells_.match(i - 1, from) * profile_.step(&ForwardSteps::mi, k),
                 cells_.insert(i - 1, from) * profile_.step(&ForwardSteps::ii, k)},
                &threshold);
            ++threshold;
        }
        return roll < threshold - 1;
    }

    // Returns whether, by this roll, the delete state of cell (i, k) came from a match state.
    bool leaves_delete(int i, int k, uint32_t roll) {
        uint64_t& threshold = choices(i, k).deleted;
        if (!threshold) {
            const Place from = profile_.place(k - 1);
            require_thresholds<2>({cells_.match(i, from) * profile_.step(&ForwardSteps::md, k - 1),
                                   deletes_.at(i, from) * profile_.step(&ForwardSteps::dd, k - 1)},
                                  &threshold);
            ++threshold;
        }
        return roll < threshold - 1;
    }

    // Returns the state of row i in which a domain ends, numbered by stripe, then match or delete,
    // then lane. The row's running total before each stripe is kept for later calls.
    [[gnu::noinline]] int choose_exit(int i, uint32_t roll) {
        if (!(flanks_.flank(i, kEnd) > 0)) throw Underflow{};
        const int stripes = profile_.stripes();
        const float share = 1 / flanks_.flank(i, kEnd);
        const auto weight = [&](int q, int state) {
            const Quad& quad = state < kQuadLanes ? cells_.quad(i, 2 * q) : deletes_.quad(i, q);
            return quad.lane[state % kQuadLanes] * share;
        };
        std::unique_ptr<double[]>& before = ends_[i];
        if (!before) {
            before.reset(new double[stripes]);
            double total = 0;
            for (int q = 0; q < stripes; ++q) {
                before[q] = total;
                for (int state = 0; state < 2 * kQuadLanes; ++state) total += weight(q, state);
            }
        }
        const double drawn = roll / kRolls;
        int first = 0;
        for (int count = stripes; count > 1; count -= count / 2)
            first += before[first + count / 2] <= drawn ? count / 2 : 0;
        // The weights may add up to a little under one. HMMER then goes round again.
        double total = before[first];
        for (int q = first; q < 3 * stripes; ++q)
            for (int state = 0; state < 2 * kQuadLanes; ++state)
                if (drawn < (total += weight(q % stripes, state)))
                    return q % stripes * 2 * kQuadLanes + state;
        throw Underflow{};
    }

    const OddsProfile& profile_;
    PairRows flanks_, cells_, deletes_;
    int rows_;
    std::vector<std::unique_ptr<Choices[]>> diagonals_;
    std::vector<FlankChoices> outside_;
    std::vector<std::unique_ptr<double[]>> ends_;
};

}  // namespace

std::optional<std::vector<Segment>> sample_region(const Kernels& kernels,
                                                  const OddsProfile& profile,
                                                  const Matrices& matrices,
                                                  const SequenceBatch& batch, int g, uint32_t seed,
                                                  float* corrections) try {
    const Sequence region = batch.pairs.sequence[g];
    Sampler sampler(profile, matrices, batch, g);
    FastRandom random(seed);
    std::vector<Segment> segments;
    std::vector<float> uses(profile.length());
    float* odds = corrections;  // summed over the samples, for now
    for (int sample = 0; sample < kSamples; ++sample) {
        const size_t first = segments.size();
        int undone = region.length;
        sampler.sample(random, uses.data(), [&](Segment segment) {
            const auto [from, to] = segment.residues;
            const Usage usage{uses.data(), nullptr, segment.columns.from - 1, segment.columns.to,
                              1 / static_cast<float>(segment.residues.length())};
            const std::array<float, kCodes> null2 = null2_odds(kernels, profile, usage, 0);
            std::fill(uses.begin() + usage.first, uses.begin() + usage.end, 0.0f);
            for (int i = to; i < undone; ++i) odds[i] += 1;
            // HMMER counts a domain's first residue to the flank.
            for (int i = from; i < to; ++i) odds[i] += null2[region.residues[i] % kCodes];
            undone = from;
            segment.sample = sample;
            segments.push_back(segment);
        });
        for (int i = 0; i < undone; ++i) odds[i] += 1;
        std::reverse(segments.begin() + first, segments.end());
    }
    for (int i = 0; i < region.length; ++i) corrections[i] = std::log(odds[i] / kSamples);
    return segments;
} catch (Underflow) {
    return {};
}

}  // namespace possum
