#include "cascade/null2.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace possum {
namespace {

// HMMER's rt1, rt2 and rt3.
constexpr float kRegionStarts = 0.25f, kRegionEnds = 0.1f, kSecondDomain = 0.2f;
constexpr size_t kMostStripes = size_t{1} << 18;  // 16 MB for each direction

// One pair of matrices serves every family on a thread.
thread_local std::vector<Stripe> forward_arrivals, backward_arrivals;

}  // namespace

BiasEstimator::BiasEstimator(Model model)
    : forward_(model), backward_(model, Direction::kBackward) {}

bool BiasEstimator::decode(const Kernels& kernels, Sequence sequence) {
    const int length = sequence.length;
    const size_t stripes = size_t{1} * length * forward_.stripes();
    if (length == 0 || stripes > kMostStripes) return false;
    forward_arrivals.resize(std::max(stripes, forward_arrivals.size()));
    backward_arrivals.resize(forward_arrivals.size());
    std::vector<ForwardRow> ahead(length), back(length);
    std::vector<uint8_t> reversed(sequence.residues, sequence.residues + length);
    std::reverse(reversed.begin(), reversed.end());
    const ForwardSum total = forward_.trace(kernels, sequence, {ahead.data(), forward_arrivals.data()});
    backward_.trace(kernels, {reversed.data(), length}, {back.data(), backward_arrivals.data()});
    if (!std::isnormal(total.odds)) return false;

    const float move = 3.0f / static_cast<float>(length + 3);
    posteriors_.resize(length);
    float inside = 0;
    for (int i = 0; i < length; ++i) {
        const ForwardRow &f = ahead[i], &b = back[length - 1 - i];
        const float scale = std::ldexp(0.5f / total.odds, f.exponent + b.exponent - total.exponent);
        const float begin = f.outside * move * scale * b.end, end = b.outside * move * scale * f.end;
        posteriors_[i] = {begin, end, inside + begin, scale};
        inside += begin - end;
    }
    return true;
}

// By code: its odds less one, summed over the match states that the region is expected to use.
std::array<float, kCodes> BiasEstimator::excess_odds(Sequence sequence, int first, int last) const {
    const ptrdiff_t stripes = forward_.stripes();
    std::vector<Stripe> usage(stripes);
    for (int i = first; i <= last; ++i) {
        const Stripe* odds = forward_.odds(sequence.residues[i]);
        const Stripe* ahead = forward_arrivals.data() + i * stripes;
        const Stripe* back = backward_arrivals.data() + (sequence.length - i) * stripes - 1;
        const float scale = posteriors_[i].scale;
        for (ptrdiff_t q = 0; q < stripes; ++q) {
            Stripe used = usage[q];
            for (int lane = 0; lane < kFloatLanes; ++lane)
                used.lane[lane] += ahead[q].lane[lane] * scale * odds[q].lane[lane] *
                                   back[-q].lane[kFloatLanes - 1 - lane];
            usage[q] = used;
        }
    }
    std::array<float, kCodes> excess{};
    for (int a = 0; a < kResidues; ++a) {
        Stripe sum{};
        for (ptrdiff_t q = 0; q < stripes; ++q)
            for (int lane = 0; lane < kFloatLanes; ++lane)
                sum.lane[lane] += usage[q].lane[lane] * (forward_.odds(a)[q].lane[lane] - 1);
        for (float part : sum.lane) excess[a] += part;
        excess[kAnyResidue] += excess[a] / kResidues;
    }
    for (const auto& [code, a, b] : kAmbiguities) excess[code] = (excess[a] + excess[b]) / 2;
    return excess;
}

void BiasEstimator::add_region(Sequence sequence, int first, int last, Bias& bias) const {
    float domains = 0, covered = 0;
    for (int i = first; i <= last; ++i) {
        domains += posteriors_[i].begin;
        covered += posteriors_[i].inside;
    }
    float ended = 0, to_begin = domains, second_domain = 0;
    for (int i = first; i <= last; ++i) {
        ended += posteriors_[i].end;
        second_domain = std::max(second_domain, std::min(ended, to_begin));
        to_begin -= posteriors_[i].begin;
    }
    // HMMER takes a single domain as certain, and spreads its composition over the whole region.
    const bool is_single = second_domain < kSecondDomain;
    const float presence = std::clamp(domains, kRegionStarts, 1.0f);
    const float spread = is_single ? presence * (last - first + 1) : covered;
    const std::array<float, kCodes> excess = excess_odds(sequence, first, last);
    for (int i = first; i <= last; ++i) {
        const float weight = is_single ? 1 : posteriors_[i].inside;
        const float odds = 1 + weight * excess[sequence.residues[i] % kCodes] / spread;
        (is_single ? bias.single : bias.multiple) += std::log2(std::max(odds, 1e-3f));
    }
}

Bias BiasEstimator::estimate(const Kernels& kernels, Sequence sequence) {
    constexpr float kUnknown = std::numeric_limits<float>::infinity();
    if (!decode(kernels, sequence)) return {kUnknown, kUnknown};
    Bias bias{0, 0};
    int first = 0;
    bool in_region = false;
    for (int i = 0; i < sequence.length; ++i) {
        const Posterior& here = posteriors_[i];
        if (!in_region) {
            if (here.inside - here.begin < kRegionEnds) first = i;
            in_region = here.inside >= kRegionStarts;
        } else if (here.inside - here.end < kRegionEnds) {
            add_region(sequence, first, i, bias);
            in_region = false;
            first = i + 1;
        }
    }
    return bias;
}

}  // namespace possum
