#include "cascade/bias_filter.hpp"

#include <cmath>

namespace possum {

BiasFilter::BiasFilter(const BiasRule& rule, int model_length)
    : leave_biased_(1 / (model_length / 8.0 + 1)) {
    const auto pooled = [&](int a, int b) {
        return (rule.composition[a] + rule.composition[b]) / (kBackground[a] + kBackground[b]);
    };
    odds_.fill(1);
    for (int a = 0; a < kResidues; ++a) odds_[a] = pooled(a, a);
    for (const Ambiguity& letter : kAmbiguities) odds_[letter.code] = pooled(letter.a, letter.b);
}

float BiasFilter::bits(Sequence sequence) const {
    constexpr double kStartsBiased = 0.001;
    constexpr int kStepsUnscaled = 32;
    const double enter_biased = 1.0 / (sequence.length + 1);
    double plain = 1 - kStartsBiased, biased = kStartsBiased;
    int exponent = 0;
    for (int32_t i = 0; i < sequence.length; ++i) {
        const double odds = odds_[sequence.residues[i] % kCodes];
        const double next_plain = plain * (1 - enter_biased) + biased * (odds * leave_biased_);
        biased = plain * enter_biased + biased * (odds * (1 - leave_biased_));
        plain = next_plain;
        if (i % kStepsUnscaled != kStepsUnscaled - 1) continue;
        int shift = 0;
        const double total = plain + biased, scale = std::frexp(total, &shift) / total;
        plain *= scale;
        biased *= scale;
        exponent += shift;
    }
    return static_cast<float>(std::log2(plain + biased) + exponent);
}

}  // namespace possum
