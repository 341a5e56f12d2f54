#include "cascade/cascade.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <limits>
#include <optional>

#include "scoring/bias.hpp"
#include "scoring/statistics.hpp"

namespace possum {
namespace {

// A longer sequence would keep one Viterbi lane busy long after the others.
constexpr int kLongestForViterbi = 2000;

// Past this length a protein can reach a cutoff with many weak domains, of which the chain sees
// only the best. Such proteins are few, so their threshold falls with their length.
constexpr double kLongProtein = 1500;

// HMMER reports the sum of the domain scores where that is higher than Forward, as it can be when
// many domains overlap. Halving the chance of another domain costs one bit for each further one.
constexpr float kWidestShare = 0.5f, kSharePerDomain = 0.15f;

// HMMER's own scores may be this many bits higher than ours.
constexpr float kViterbiDoubt = 2, kForwardDoubt = 0.5f;

// HMMER lets a good MSV score stand for Viterbi's, and in a biased protein it can be far higher.
constexpr float kBiasAgainstViterbi = 0.5f;

// About where the bytes of Viterbi overflow.
constexpr float kSaturatedViterbi = 30;

bool passes_forward(const Kernels& kernels, ForwardProfile& profile, Sequence sequence, float bits,
                    float threshold) {
    if (!(bits < threshold)) return true;
    if (bits * (1 + kWidestShare) < threshold) return false;
    const float further_domains = bits - profile.score(kernels, sequence, 0.25f);
    return bits * (1 + kSharePerDomain * (further_domains - 1)) >= threshold;
}

std::vector<int64_t> chain_stage(const Kernels& kernels, const Chain& chain, float threshold,
                                 const Database& database, const uint8_t* exempt,
                                 int64_t first_tile, int64_t end_tile) {
    thread_local Scratch scratch;
    std::vector<int64_t> passed;
    const auto lowest_score = [&](int64_t i) {
        const double length = std::max(1, database.sequence(i).length);
        const double allowance = 2 * std::log2(std::max(1.0, length / kLongProtein));
        return std::min(255.0, kUnitsPerBit * (threshold + std::log2(length) - allowance));
    };
    for (int64_t t = first_tile; t < end_tile; ++t) {
        uint8_t scores[kTileLanes];
        std::fill_n(scores, kTileLanes, 255);
        if (chain.block_count > 0) score_tile(kernels, chain, database.tile(t), scratch, scores);
        const int64_t first = t * kTileLanes, end = std::min(first + kTileLanes, database.count);
        const double lowest_in_tile = std::min(lowest_score(first), lowest_score(end - 1));
        for (int64_t i = first; i < end; ++i) {
            const int score = scores[i - first];
            if (exempt[i] || (score >= lowest_in_tile && score >= lowest_score(i)))
                passed.push_back(i);
        }
    }
    return passed;
}

struct Candidate {
    int64_t sequence;
    float bias, viterbi;  // in bits
};

std::vector<Candidate> viterbi_stage(const Kernels& kernels, Model model, float threshold,
                                     const BiasRule& rule, const Database& database,
                                     const std::vector<int64_t>& candidates) {
    std::vector<Sequence> sequences;  // the candidates rise in length, so these are the first ones
    for (int64_t i : candidates) {
        if (database.sequence(i).length > kLongestForViterbi) break;
        sequences.push_back(database.sequence(i));
    }
    std::vector<float> bits;
    if (!sequences.empty()) bits = ViterbiProfile(model).score(kernels, sequences);
    bits.resize(candidates.size(), std::numeric_limits<float>::quiet_NaN());
    const BiasFilter filter(rule.composition, model.length);
    std::vector<Candidate> passed;
    for (size_t c = 0; c < candidates.size(); ++c) {
        if (bits[c] < threshold) continue;
        const Sequence sequence = database.sequence(candidates[c]);
        if (sequence.length == 0) continue;
        const float bias = bits_over(filter.estimate(sequence).nats, null_nats(sequence.length));
        if (bits[c] - kBiasAgainstViterbi * bias < rule.viterbi - kViterbiDoubt) continue;
        passed.push_back({candidates[c], bias, bits[c]});
    }
    return passed;
}

std::vector<int64_t> forward_stage(const Kernels& kernels, Model model, float threshold,
                                    const BiasRule& rule, const Database& database,
                                    const std::vector<Candidate>& candidates) {
    std::vector<int64_t> survivors;
    std::optional<ForwardProfile> profile;
    for (const auto& [i, bias, viterbi] : candidates) {
        // The sum over all paths is no lower than the best one.
        if (std::min(viterbi, kSaturatedViterbi) >= std::max(threshold, rule.forward + bias)) {
            survivors.push_back(i);
            continue;
        }
        if (!profile) profile.emplace(model);
        const float bits = profile->score(kernels, database.sequence(i));
        if (bits - bias < rule.forward - kForwardDoubt) continue;
        if (passes_forward(kernels, *profile, database.sequence(i), bits, threshold)) survivors.push_back(i);
    }
    return survivors;
}

}  // namespace

std::vector<int64_t> run_cascade(const Kernels& kernels, Model model, const Chain& chain,
                                  Thresholds thresholds, const BiasRule& rule, const Database& database,
                                  const uint8_t* exempt, int64_t first_tile, int64_t end_tile,
                                  Tally& tally) {
    auto since = std::chrono::steady_clock::now();
    const auto record = [&](int stage, size_t passed) {
        const auto now = std::chrono::steady_clock::now();
        tally.passed[stage] += static_cast<int64_t>(passed);
        tally.seconds[stage] += std::chrono::duration<double>(now - since).count();
        since = now;
    };
    const std::vector<int64_t> chained =
        chain_stage(kernels, chain, thresholds.chain, database, exempt, first_tile, end_tile);
    record(0, chained.size());
    const std::vector<Candidate> candidates =
        viterbi_stage(kernels, model, thresholds.viterbi, rule, database, chained);
    record(1, candidates.size());
    std::vector<int64_t> survivors =
        forward_stage(kernels, model, thresholds.forward, rule, database, candidates);
    record(2, survivors.size());
    return survivors;
}

}  // namespace possum
