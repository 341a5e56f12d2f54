// Computes a model's scores for ambiguous letters, its entry probabilities and its length terms.
#include "core/model.hpp"

#include <cmath>
#include <initializer_list>
#include <limits>

namespace possum {

const std::array<float, kResidues> kBackground = {
    0.0787945f, 0.0151600f, 0.0535222f, 0.0668298f, 0.0397062f, 0.0695071f, 0.0229198f,
    0.0590092f, 0.0594422f, 0.0963728f, 0.0237718f, 0.0414386f, 0.0482904f, 0.0395639f,
    0.0540978f, 0.0683364f, 0.0540687f, 0.0673417f, 0.0114135f, 0.0304133f};

std::array<float, kCodes> code_bits(const Column& column) {
    std::array<float, kCodes> bits;
    bits.fill(-std::numeric_limits<float>::infinity());
    bits[kAnyResidue] = 0;
    for (int a = 0; a < kResidues; ++a) {
        bits[a] = column.bits[a];
        bits[kAnyResidue] += kBackground[a] * column.bits[a];
    }
    for (const auto& [code, a, b] : kAmbiguities)
        bits[code] = (kBackground[a] * bits[a] + kBackground[b] * bits[b]) /
                     (kBackground[a] + kBackground[b]);
    return bits;
}

std::vector<float> entry_probabilities(Model model) {
    double total = 0;
    for (int k = 0; k < model.length; ++k)
        total += double{model.columns[k].occupancy} * (model.length - k);
    std::vector<float> entry(model.length);
    for (int k = 0; k < model.length; ++k)
        entry[k] = static_cast<float>(model.columns[k].occupancy / total);
    return entry;
}

double flank_bits(int sequence_length) {
    return 2 * std::log2(3.0 / (sequence_length + 3)) - 1 - 3 / std::log(2.0);
}

double null_bits(int sequence_length) {
    const double length = sequence_length;
    return length * std::log2(length / (length + 1)) - std::log2(length + 1);
}

}  // namespace possum
