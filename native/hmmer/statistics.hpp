// Computes HMMER's null model and P-values.
// The results must equal those of p7_bg_NullOne, esl_gumbel_surv and esl_exp_logsurv.
#pragma once

#include <cmath>

#include "hmmer/hmm.hpp"

namespace possum {

// Returns the null model's probability of emitting one more residue, for a sequence of this length.
inline float null_stay(int length) {
    return static_cast<float>(length) / static_cast<float>(length + 1);
}

// Returns the null model's score for a sequence of this length.
inline float null_nats(int length) {
    const double stay = null_stay(length);
    return static_cast<float>(length * std::log(stay) + std::log(1 - stay));
}

// Returns how far `nats` lies over `baseline`, converted to bits.
inline float bits_over(float nats, float baseline) {
    return static_cast<float>((nats - baseline) / kLog2);
}

// Returns the P-value of an MSV or Viterbi score, which follows a Gumbel distribution.
inline double gumbel_pvalue(float bits, Fit fit) {
    const double expected = std::exp(-(fit.slope * (double{bits} - fit.location)));
    return expected < 5e-9 ? expected : 1 - std::exp(-expected);
}

// Returns the natural logarithm of the P-value of a Forward score, whose tail is exponential.
inline double log_pvalue(float bits, Fit fit) {
    return bits < fit.location ? 0 : -double{fit.slope} * (double{bits} - fit.location);
}

// Returns the sum of the values, by Kahan's compensated summation.
inline float careful_sum(const float* values, size_t count) {
    float sum = 0, lost = 0;
    for (size_t i = 0; i < count; ++i) {
        const float term = values[i] - lost, next = sum + term;
        lost = (next - sum) - term;
        sum = next;
    }
    return sum;
}

}  // namespace possum
