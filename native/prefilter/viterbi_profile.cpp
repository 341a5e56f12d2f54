// Rounds a model to bytes for the prefilter's two Viterbi kernels, and runs the faster one.
#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "core/scratch.hpp"
#include "hmmer/batches.hpp"
#include "prefilter/profiles.hpp"

namespace possum {
namespace {

// Returns the bits in the nearest units, clamped to [lowest, highest]. NaN gives `lowest`.
int units(float bits, float lowest, float highest) {
    const float scaled = bits * kUnitsPerBit;
    const float bounded = scaled > lowest ? std::min(scaled, highest) : lowest;
    return static_cast<int>(bounded - lowest + 0.5f) + static_cast<int>(lowest);
}

// Returns a transition's cost in units, at most `highest`, repeated in all four bytes.
uint32_t cost(float probability, float highest) {
    return 0x01010101u * static_cast<uint32_t>(units(-std::log2(probability), 0, highest));
}

// Holds a ViterbiProfile's columns as the striped kernel reads them: column k is in lane k /
// stripes of stripe k % stripes.
class StripedProfile {
  public:
    explicit StripedProfile(const std::vector<ViterbiColumn>& columns)
        : stripes_((columns.size() + kByteLanes - 1) / kByteLanes),
          steps_(stripes_),
          emissions_(kCodes * stripes_) {
        ViterbiColumn padding{};
        std::fill_n(padding.emission, kCodes, kMinEmission);
        for (size_t lane = 0, k = 0; lane < kByteLanes; ++lane) {
            uint32_t through = 0;
            for (size_t q = 0; q < stripes_; ++q, ++k) {
                const ViterbiColumn& column = k < columns.size() ? columns[k] : padding;
                uint8_t* emission = emissions_[q].lane + lane;
                const size_t step = stripes_ * kByteLanes;
                for (int code = 0; code < kCodes; ++code)
                    emission[code * step] = column.emission[code];
                StripedSteps& t = steps_[q];
                t.insert_open.lane[lane] = static_cast<uint8_t>(-column.insert_open);
                t.insert_extend.lane[lane] = static_cast<uint8_t>(-column.insert_extend);
                t.delete_open.lane[lane] = static_cast<uint8_t>(-column.delete_open);
                t.delete_extend.lane[lane] = static_cast<uint8_t>(-column.delete_extend);
                t.delete_close.lane[lane] = static_cast<uint8_t>(-column.delete_close);
                t.delete_through.lane[lane] = in_byte(through + (column.delete_close & 255));
                through += column.delete_extend & 255;
            }
            delete_across_[0].lane[lane] = in_byte(through);
        }
        for (int step = 1, span = 1; step < 4; ++step, span *= 2) {
            const uint8_t* half = delete_across_[step - 1].lane;
            for (int lane = span; lane < kByteLanes; ++lane)
                delete_across_[step].lane[lane] = in_byte(half[lane] + half[lane - span]);
        }
    }

    // Returns the kernel's view of the arrays.
    StripedModel view() const {
        return {static_cast<int>(stripes_), steps_.data(), emissions_.data(),
                delete_across_.data()};
    }

  private:
    // Returns the cost, capped at 255.
    static uint8_t in_byte(uint32_t cost) { return static_cast<uint8_t>(std::min(cost, 255u)); }

    size_t stripes_;
    std::vector<StripedSteps> steps_;
    std::vector<Sixteen> emissions_;
    std::array<Sixteen, 4> delete_across_{};
};

}  // namespace

// A match-to-match cost would round to zero, so it is folded into the emission that it leads to.
// The other transitions into that emission are made cheaper by as much.
ViterbiProfile::ViterbiProfile(Model model) : columns_(model.length) {
    float arrival = 0;
    for (int k = 0; k < model.length; ++k) {
        const float* t = model.columns[k].transition;
        const std::array<float, kCodes> emitted = code_bits(model.columns[k]);
        ViterbiColumn& column = columns_[k];
        for (int code = 0; code < kCodes; ++code)
            column.emission[code] =
                static_cast<int8_t>(units(emitted[code] + arrival, kMinEmission, kMaxEmission));
        const float onward = std::min(1.0f, std::max({t[kMM], t[kMI] * t[kIM], t[kDM], 0.01f}));
        column.insert_open = cost(t[kMI] * t[kIM] / onward, kMaxOpen);
        column.insert_extend = cost(t[kII], kMaxExtend);
        column.delete_open = cost(t[kMD], kMaxOpen);
        column.delete_extend = cost(t[kDD], kMaxExtend);
        column.delete_close = cost(t[kDM] / onward, kMaxExtend);
        arrival = std::log2(onward);
    }
    const std::vector<float> entry = entry_probabilities(model);
    entry_bits_ = std::log2(*std::max_element(entry.begin(), entry.end()));
}

ViterbiTarget ViterbiProfile::target(Sequence sequence) const {
    const double restart = entry_bits_ + std::log2(3.0 / (sequence.length + 3)) - 1;
    return {sequence, units(static_cast<float>(-restart), 0, 127)};
}

std::vector<int> ViterbiProfile::across_sequences(const Kernels& kernels,
                                                  const std::vector<Sequence>& sequences) const {
    std::vector<size_t> order(sequences.size());
    std::iota(order.begin(), order.end(), size_t{0});
    std::sort(order.begin(), order.end(),
              [&](size_t a, size_t b) { return sequences[a].length > sequences[b].length; });
    std::vector<ViterbiTarget> targets;
    for (size_t i : order) targets.push_back(target(sequences[i]));

    std::vector<uint8_t> raw(targets.size());
    Scratch state;
    kernels.viterbi(columns_.data(), static_cast<int>(columns_.size()), targets.data(),
                    targets.size(), state.rows(2 * columns_.size()), raw.data());
    std::vector<int> scores(targets.size());
    for (size_t i = 0; i < targets.size(); ++i) scores[order[i]] = raw[i];
    return scores;
}

std::vector<int> ViterbiProfile::across_columns(const Kernels& kernels,
                                                const std::vector<Sequence>& sequences) const {
    const StripedProfile profile(columns_);
    const StripedModel model = profile.view();
    Scratch state;
    auto* cells = reinterpret_cast<Sixteen*>(state.rows(size_t{2} * model.stripes));
    std::vector<int> scores(sequences.size());
    for (const SequenceBatch& batch : in_batches(sequences)) {
        Sixteen reentries[kMostPairs] = {}, best[kMostPairs];
        for (int g = 0; g < batch.count; ++g)
            std::fill_n(reentries[g].lane, kByteLanes, target(batch.pairs.sequence[g]).reentry);
        batch.of(kernels).striped_viterbi(model, batch.pairs, reentries, cells, best);
        for (int g = 0; g < batch.count; ++g)
            scores[batch.item[g]] = std::min(best[g].lane[0] - 128 - kViterbiZero, kViterbiCap);
    }
    return scores;
}

Lanes ViterbiProfile::faster_lanes(const Kernels& kernels,
                                   const std::vector<Sequence>& sequences) const {
    // The unit of these costs is the time of one column for a full vector of sequences.
    constexpr double kStripeCost = 1.3, kRowCost = 4;
    double residues = 0, longest = 0;
    for (Sequence sequence : sequences) {
        residues += sequence.length;
        longest = std::max<double>(longest, sequence.length);
    }
    const double columns = static_cast<double>(columns_.size()), lanes = kernels.scoring.byte_lanes;
    const double striped =
        residues * (columns / kByteLanes * kStripeCost + kRowCost) * kByteLanes / lanes;
    return striped < columns * std::max(longest, residues / lanes) ? Lanes::kColumns
                                                                   : Lanes::kSequences;
}

std::vector<float> ViterbiProfile::score(const Kernels& kernels,
                                         const std::vector<Sequence>& sequences,
                                         Lanes lanes) const {
    if (lanes == Lanes::kFaster) lanes = faster_lanes(kernels, sequences);
    const std::vector<int> raw = lanes == Lanes::kColumns ? across_columns(kernels, sequences)
                                                          : across_sequences(kernels, sequences);
    std::vector<float> scores(sequences.size());
    for (size_t i = 0; i < sequences.size(); ++i) scores[i] = bits(raw[i], sequences[i].length);
    return scores;
}

float ViterbiProfile::bits(int kernel_score, int sequence_length) const {
    if (kernel_score == kViterbiCap) return std::numeric_limits<float>::infinity();
    const int length = std::max(1, sequence_length);
    return static_cast<float>(kernel_score / double{kUnitsPerBit} + entry_bits_ +
                              flank_bits(length) - null_bits(length));
}

}  // namespace possum
