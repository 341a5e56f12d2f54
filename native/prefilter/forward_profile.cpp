// Lays a model out in stripes for the prefilter's Forward kernel, and runs that kernel.
#include <cmath>
#include <limits>

#include "prefilter/profiles.hpp"

namespace possum {
namespace {

// Returns the probability, or zero if it is tiny. Products with a tiny factor would be subnormal,
// which is slow and adds nothing.
float flushed(float probability) { return probability < 1e-15f ? 0 : probability; }

}  // namespace

ForwardProfile::ForwardProfile(Model model)
    : stripes_((model.length + kFloatLanes - 1) / kFloatLanes),
      transitions_(stripes_),
      odds_(size_t{kCodes} * stripes_),
      state_(size_t{2} * stripes_) {
    const std::vector<float> entry = entry_probabilities(model);
    float next_delete_exits = 0;
    for (int k = model.length - 1; k >= 0; --k) {
        const int q = k % stripes_, lane = k / stripes_;
        const std::array<float, kCodes> bits = code_bits(model.columns[k]);
        for (int code = 0; code < kCodes; ++code)
            odds_[size_t{1} * code * stripes_ + q].lane[lane] = std::exp2(bits[code]);

        const float* t = model.columns[k].transition;
        ForwardStripe& stripe = transitions_[q];
        stripe.entry.lane[lane] = entry[k];
        stripe.exit.lane[lane] = 1 + t[kMD] * next_delete_exits;
        next_delete_exits = 1 + t[kDD] * next_delete_exits;
        if (k == model.length - 1) continue;
        stripe.mm.lane[lane] = t[kMM];
        stripe.mi_im.lane[lane] = t[kMI] * t[kIM];
        stripe.md.lane[lane] = t[kMD];
        stripe.ii.lane[lane] = t[kII];
        stripe.dm.lane[lane] = t[kDM];
        stripe.dd.lane[lane] = t[kDD];
    }
    for (int lane = 0; lane < kFloatLanes; ++lane) {
        float through = 1;
        for (ForwardStripe& stripe : transitions_) {
            stripe.delete_through.lane[lane] = flushed(through * stripe.dm.lane[lane]);
            through = flushed(through * stripe.dd.lane[lane]);
        }
        delete_across_[0].lane[lane] = through;
    }
    for (int step = 1, span = 1; step < 4; ++step, span *= 2) {
        const float* half = delete_across_[step - 1].lane;
        for (int lane = span; lane < kFloatLanes; ++lane)
            delete_across_[step].lane[lane] = flushed(half[lane] * half[lane - span]);
    }
}

float ForwardProfile::score(const Kernels& kernels, Sequence sequence, float again) {
    if (sequence.length == 0) return -std::numeric_limits<float>::infinity();
    const ForwardModel model{stripes_, transitions_.data(), odds_.data(), delete_across_.data()};
    const ForwardSum sum = kernels.forward(model, sequence, again, state_.data());
    return static_cast<float>(std::log2(double{sum.odds}) + sum.exponent -
                              null_bits(sequence.length));
}

}  // namespace possum
