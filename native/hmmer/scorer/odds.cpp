// Turns a model's log-odds back into odds, rounded as HMMER rounds them, and stripes them.
#include "hmmer/scorer/odds.hpp"

#include <algorithm>
#include <cstring>

namespace possum {
namespace {

constexpr int kShortestToStopEarly = 100;

// Returns e^x by the Cephes library's polynomial, which HMMER uses here instead of the C library.
float exponential(float given) {
    constexpr float kLimit = 88.3762626647949f;
    constexpr float kTerms[] = {1.3981999507e-3f, 8.3334519073e-3f, 4.1665795894e-2f,
                                1.6666665459e-1f, 5.0000001201e-1f};
    // At the lower limit the power of two, and so the result, is zero.
    const float x = given > -kLimit ? std::min(given, kLimit) : -88.0f;
    const float halves = x * 1.44269504088896341f + 0.5f;
    int32_t twos = static_cast<int32_t>(halves);
    twos -= static_cast<float>(twos) > halves;
    const float whole = static_cast<float>(twos);
    const float rest = x - whole * 0.693359375f - whole * -2.12194440e-4f;
    float series = 1.9875691500e-4f;
    for (float term : kTerms) series = series * rest + term;
    const uint32_t bits = static_cast<uint32_t>(twos + 127) << 23;
    float power;
    std::memcpy(&power, &bits, sizeof power);
    return (series * (rest * rest) + rest + 1) * power;
}

}  // namespace

OddsProfile::OddsProfile(const Hmm& hmm)
    : length_(hmm.length),
      stripes_(std::max(2, (length_ + kQuadLanes - 1) / kQuadLanes)),
      steps_(stripes_ + 1),
      onward_(stripes_),
      odds_(size_t{kCodes} * stripes_),
      by_column_(size_t{kResidueQuads} * length_) {
    for (int lane = 0; lane < kQuadLanes; ++lane)
        for (int q = 0; q < stripes_; ++q) places_.push_back({q, lane});
    for (int k = 0; k < length_; ++k) {
        const auto [q, lane] = places_[k];
        steps_[q].entry.lane[lane] = exponential(hmm.entries[k]);
        is_open_ &= steps_[q].entry.lane[lane] > 0;
        if (k == length_ - 1) break;
        std::array<float, kTransitions + 1> t{};
        std::copy_n(hmm.transitions[k].begin(), kTransitions, t.begin());
        for (float& step : t) step = exponential(step);
        is_open_ &= *std::min_element(t.begin(), t.end()) > 0;
        const auto [next, next_lane] = places_[k + 1];
        steps_[next].mm.lane[next_lane] = onward_[q].mm.lane[lane] = t[kMM];
        steps_[next].im.lane[next_lane] = onward_[q].im.lane[lane] = t[kIM];
        steps_[next].dm.lane[next_lane] = onward_[q].dm.lane[lane] = t[kDM];
        steps_[q].md.lane[lane] = t[kMD];
        steps_[q].mi.lane[lane] = t[kMI];
        steps_[q].ii.lane[lane] = t[kII];
        steps_[q].dd.lane[lane] = t[kDD];
    }
    std::vector<float> in_order(places_.size());
    for (int code = 0; code <= kAnyResidue; ++code) {
        std::transform(hmm.emissions_of(code), hmm.emissions_of(code + 1), in_order.begin(),
                       exponential);
        for (int q = 0; q < stripes_; ++q)
            for (int lane = 0; lane < kQuadLanes; ++lane)
                odds_[code * stripes_ + q].lane[lane] = in_order[lane * stripes_ + q];
        for (int k = 0; k < length_ && code < kResidues; ++k)
            by_column_[k * kResidueQuads + code / kQuadLanes].lane[code % kQuadLanes] = in_order[k];
    }
}

OddsModel OddsProfile::view() const {
    return {stripes_, length_ >= kShortestToStopEarly, steps_.data(), onward_.data(), odds_.data()};
}

}  // namespace possum
