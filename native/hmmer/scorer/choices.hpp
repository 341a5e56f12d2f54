// Reproduces HMMER's random numbers, and turns its weighted choices into thresholds on them.
// The results must equal those of esl_random and esl_rnd_FChoose.
#pragma once

#include "hmmer/statistics.hpp"

namespace possum {

constexpr double kRolls = 4294967296.0;  // the number of possible rolls, 2^32

// Generates the same numbers as Easel's esl_randomness_CreateFast. It is Knuth's linear
// congruential generator, started from Bob Jenkins' mix of the seed.
class FastRandom {
  public:
    explicit FastRandom(uint32_t seed) {
        constexpr int kShifts[] = {13, 8, 13, 12, 16, 5, 3, 10, 15};
        uint32_t words[] = {seed, 87654321, 12345678};
        for (int step = 0; step < 9; ++step) {
            const uint32_t other = words[(step + 2) % 3];
            uint32_t& word = words[step % 3];
            word -= words[(step + 1) % 3] + other;
            word ^= step % 3 == 1 ? other << kShifts[step] : other >> kShifts[step];
        }
        state_ = words[2] ? words[2] : 42;
    }
    // Returns the next random number.
    uint32_t roll() { return state_ = state_ * 69069 + 1; }

  private:
    uint32_t state_;
};

// Writes N - 1 thresholds for a choice among N weighted options. A roll picks the first option
// whose threshold is above it, or else the last option. Returns false, and writes nothing, unless
// the weights have a positive, finite sum.
template <size_t N>
bool set_thresholds(std::array<float, N> weights, uint64_t* thresholds) {
    const float sum = careful_sum(weights.data(), N);
    if (!(sum > 0 && std::isfinite(sum))) return false;
    double total = 0, so_far = 0;
    for (float& weight : weights) total += weight /= sum;
    for (size_t n = 0; n + 1 < N; ++n) {
        so_far += weights[n];
        const double rolls = so_far / total * kRolls;
        const int64_t whole = static_cast<int64_t>(rolls);
        thresholds[n] = whole + (static_cast<double>(whole) < rolls);
    }
    return true;
}

}  // namespace possum
