// Runs the bias filter's two-state model, either fast in doubles or exactly in HMMER's floats.
#include "hmmer/bias.hpp"

#include <algorithm>

#include "hmmer/statistics.hpp"

namespace possum {
namespace {

constexpr float kStartsPlain = 0.999f, kStartsBiased = 0.001f;

// Returns `nats` plus the null model's score for a sequence of this length.
float with_length(float nats, int length) {
    const float stay = null_stay(length);
    return nats + static_cast<float>(length) * std::log(stay) + std::log(1 - stay);
}

}  // namespace

BiasFilter::BiasFilter(const float* composition, int model_length) {
    const float mean_stay = static_cast<float>(model_length) / 8;
    leave_biased_ = 1 / (mean_stay + 1);
    stay_biased_ = mean_stay / (mean_stay + 1);
    odds_.fill(1);
    for (int a = 0; a < kResidues; ++a) {
        odds_[a] = composition[a] / kBackground[a];
        has_estimate_ &= odds_[a] >= 0 && odds_[a] < 100;
    }
    each_ambiguous([&](int code, auto residues) {
        float in_model = 0, usual = 0;
        for (int a : residues) {
            in_model += composition[a];
            usual += kBackground[a];
        }
        odds_[code] = in_model / usual;
    });
    largest_step_ = std::log(*std::max_element(odds_.begin(), odds_.end()));
}

Baseline BiasFilter::estimate(Sequence sequence) const {
    if (!has_estimate_) return {exact(sequence), 0};
    constexpr int kStepsUnscaled = 32;
    const double stay = null_stay(sequence.length), enter = 1 - null_stay(sequence.length);
    const double leave = leave_biased_, stay_biased = stay_biased_;
    double plain = kStartsPlain, biased = kStartsBiased * odds_[sequence.residues[0] % kCodes];
    int exponent = 0, farthest = 0;
    for (int32_t i = 1; i < sequence.length;) {
        const int32_t stop = std::min(i + kStepsUnscaled, sequence.length);
        // Two steps at a time halve the chain of sums that depend on each other.
        for (; i + 1 < stop; i += 2) {
            const double odds = odds_[sequence.residues[i] % kCodes];
            const double next_odds = odds_[sequence.residues[i + 1] % kCodes];
            const double entered = odds * enter, stayed = odds * stay_biased;
            const double next_plain =
                plain * (stay * stay + entered * leave) + biased * (leave * stay + stayed * leave);
            biased = plain * (next_odds * (stay * enter + entered * stay_biased)) +
                     biased * (next_odds * (leave * enter + stayed * stay_biased));
            plain = next_plain;
        }
        if (i < stop) {
            const double odds = odds_[sequence.residues[i++] % kCodes];
            const double next_plain = plain * stay + biased * leave;
            biased = odds * (plain * enter + biased * stay_biased);
            plain = next_plain;
        }
        const double total = plain + biased;
        if (total < 256 && total > 1.0 / 256) continue;
        int shift = 0;
        const double scale = std::frexp(total, &shift) / total;
        plain *= scale;
        biased *= scale;
        exponent += shift;
        farthest = std::max(farthest, std::abs(exponent));
    }
    // HMMER rounds a few times a residue, and once more as it adds to a sum no larger than this.
    const double largest_sum = (farthest + 8) * kLog2 + kStepsUnscaled * largest_step_ + 30;
    const double doubt = 1e-4 + (sequence.length + 4) * largest_sum * 0x1p-24;
    const double nats = std::log(plain + biased) + exponent * kLog2;
    return {with_length(static_cast<float>(nats), sequence.length), static_cast<float>(doubt)};
}

float BiasFilter::exact(Sequence sequence) const {
    const float stay = null_stay(sequence.length), enter = 1 - stay;
    float plain = kStartsPlain, biased = kStartsBiased, nats = 0;
    for (int32_t i = 0; i < sequence.length; ++i) {
        if (i > 0) {
            const float next_plain = plain * stay + biased * leave_biased_;
            biased = plain * enter + biased * stay_biased_;
            plain = next_plain;
        }
        biased *= odds_[sequence.residues[i] % kCodes];
        float larger = plain > 0 ? plain : 0;
        larger = biased > larger ? biased : larger;
        plain /= larger;
        biased /= larger;
        nats += static_cast<float>(std::log(double{larger}));
    }
    nats += static_cast<float>(std::log(double{plain + biased}));
    return with_length(nats, sequence.length);
}

}  // namespace possum
