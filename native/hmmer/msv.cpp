// Lays out a model for the MSV kernels, and converts their bytes to HMMER's scores.
#include "hmmer/msv.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace possum {
namespace {

constexpr float kUnitsPerNat = static_cast<float>(3 / kLog2);
constexpr float kInfinite = std::numeric_limits<float>::infinity();
constexpr int kBase = 190, kEndCost = 3;
// The bottom of a byte stands for "impossible", which holds while no new segment costs more.
constexpr int kLowestEmission = -128;

// Converts nats to third bits, clamped between `lowest` and 127. Halves round away from zero, as
// with roundf, but the compiler can vectorise this code.
int units(float nats, float lowest) {
    const float scaled = kUnitsPerNat * nats,
                bounded = scaled > lowest ? std::min(scaled, 127.0f) : lowest;
    const int whole = static_cast<int>(bounded);
    const float rest = bounded - static_cast<float>(whole);
    return whole + (rest >= 0.5f) - (rest <= -0.5f);
}

// Returns the cost of a probability, in third bits from 0 to 255.
int cost_of(float probability) { return -units(std::log(probability), -255); }
// Returns the cost of leaving a flank, in a sequence of this length.
int flank_cost(int length) { return cost_of(3.0f / static_cast<float>(length + 3)); }
// Returns the cost of starting a segment, in a model of this many columns.
int entry_cost(int columns) {
    return cost_of(2.0f / (static_cast<float>(columns) * static_cast<float>(columns + 1)));
}

// Returns the model's highest match score in third bits, or 0 if none is positive.
int highest_emission(const Hmm& hmm) {
    int highest = 0;
    for (const float* nats = hmm.emissions_of(0); nats != hmm.emissions_of(kResidues); ++nats)
        highest = std::max(highest, units(*nats, 0));
    return highest;
}

// Returns the MSV score in nats, given the best cell's byte and the cost of leaving a flank. HMMER
// subtracts a flat 3 nats for the residues in the flanks.
float nats_of_end(int end, int flank) {
    return static_cast<float>(end - kEndCost - flank - kBase) / kUnitsPerNat - 3;
}

}  // namespace

MsvProfile::MsvProfile(const Kernels& kernels, const Hmm& hmm)
    : kernels_(kernels.scoring),
      stripes_((hmm.length + kernels_.byte_lanes - 1) / kernels_.byte_lanes),
      entry_cost_(entry_cost(hmm.length)) {
    std::vector<int8_t> scores(hmm.emissions.size());
    kernels.round(hmm.emissions.data(), scores.size(), kUnitsPerNat, scores.data());
    int8_t highest = 0;
    for (ptrdiff_t at = 0; at < ptrdiff_t{kResidues} * hmm.length; ++at)
        highest = std::max(highest, scores[at]);
    highest_emission_ = highest;

    const ptrdiff_t lanes = kernels_.byte_lanes, count = (stripes_ + kWidestBand - 1) / kWidestBand;
    int8_t* table = table_.rows(kCodes * stripes_ * lanes / kWidestLanes);
    std::fill_n(table, kCodes * stripes_ * lanes, kLowestEmission);
    for (ptrdiff_t b = 0; b < count; ++b) {
        const ptrdiff_t first = stripes_ * b / count, width = stripes_ * (b + 1) / count - first;
        bands_.push_back({table, static_cast<int>(width)});
        const ptrdiff_t length = hmm.length, step = width * lanes;
        for (ptrdiff_t k = first * lanes, lane = 0; lane < lanes; ++lane)
            for (ptrdiff_t q = 0; q < width && k < length; ++q, ++k) {
                const int8_t* from = scores.data() + k;
                int8_t* to = table + q * lanes + lane;
#pragma GCC unroll 9
                for (int code = 0; code <= kAnyResidue; ++code)
                    to[code * step] = from[code * length];
            }
        table += kCodes * step;
    }
}

void MsvProfile::best_segments(const Sequence* sequences, size_t count, uint8_t* segments) const {
    thread_local Scratch edges;
    int32_t longest = 0;
    for (size_t s = 0; s < count && bands_.size() > 1; ++s)
        longest = std::max(longest, sequences[s].length);
    kernels_.best_segments(view(), sequences, count, edges.rows(longest), segments);
}

int MsvProfile::lowest_segment(int length, float nats) const {
    const int flank = flank_cost(length), reentry = flank + entry_cost_ + kEndCost;
    const float needed = (nats + 3) * kUnitsPerNat + static_cast<float>(reentry + flank);
    return needed > 0 ? static_cast<int>(std::min(std::ceil(needed - 0.01f), reentry + 1.0f)) : 0;
}

bool MsvProfile::is_exact(int length) const {
    return flank_cost(length) + entry_cost_ + kEndCost < -kLowestEmission;
}

float MsvProfile::nats(Sequence sequence, int segment) const {
    const int flank = flank_cost(sequence.length), begin = kBase - flank - entry_cost_;
    const int reentry = flank + entry_cost_ + kEndCost, overflow = 255 - highest_emission_ - begin;
    if (std::min(segment, -kLowestEmission) >= overflow) return kInfinite;
    if (segment > reentry) {
        thread_local Scratch row;
        segment = kernels_.best_series(view(), sequence, reentry, overflow, row.rows(stripes_));
    }
    return segment >= overflow ? kInfinite : nats_of_end(begin + segment, flank);
}

float MsvProfile::reference(const Hmm& hmm, Sequence sequence) {
    const int flank = flank_cost(sequence.length), entry = flank + entry_cost(hmm.length);
    const int overflow = 255 - highest_emission(hmm);
    std::vector<int> row(hmm.length + 1);
    int end = kBase - entry;  // HMMER's faster version of this filter counts the empty segment
    for (int32_t i = 0; i < sequence.length; ++i) {
        const int begin = std::max(kBase, end - kEndCost) - entry;
        for (int k = hmm.length; k > 0; --k) {
            const float nats = hmm.emissions_of(sequence.residues[i])[k - 1];
            const int score = static_cast<int>(std::max(std::round(kUnitsPerNat * nats), -255.0f));
            row[k] = std::max(0, std::max(row[k - 1], begin) + score);
        }
        end = std::max(end, *std::max_element(row.begin(), row.end()));
        if (end >= overflow) return kInfinite;
    }
    return nats_of_end(end, flank);
}

}  // namespace possum
