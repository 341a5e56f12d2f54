// Translates each strand at every base, and then reads its three frames off in steps of three.
#include "database/frames.hpp"

#include <algorithm>
#include <array>

namespace possum {
namespace {

// Returns the base of each letter, or 0. A gap counts as an unknown base.
constexpr std::array<uint8_t, 256> bases_of_letters() {
    constexpr std::string_view kByBits = " ACMGRSVTWYHKDBN";
    std::array<uint8_t, 256> bases{};
    for (uint8_t bits = 1; bits < 16; ++bits)
        bases[kByBits[bits]] = bases[kByBits[bits] - 'A' + 'a'] = bits;
    bases['U'] = bases['u'] = bases['T'];
    bases['X'] = bases['x'] = bases['-'] = bases['.'] = bases['N'];
    return bases;
}

// Returns a base's complement, which has its bits in reverse.
uint8_t complement(uint8_t base) {
    return static_cast<uint8_t>((base & 1) << 3 | (base & 2) << 1 | (base & 4) >> 1 | base >> 3);
}

}  // namespace

Translator::Translator(const uint8_t* residues, size_t shortest)
    : residues_(residues), shortest_(shortest) {}

bool Translator::add(std::string_view name, std::string_view description,
                     std::string_view letters) {
    static constexpr std::array<uint8_t, 256> kBases = bases_of_letters();
    bases_.resize(letters.size());
    std::transform(letters.begin(), letters.end(), bases_.begin(),
                   [](char letter) { return kBases[static_cast<uint8_t>(letter)]; });
    if (std::find(bases_.begin(), bases_.end(), 0) != bases_.end()) return false;
    add_strand(name, description, false);
    std::reverse(bases_.begin(), bases_.end());
    std::transform(bases_.begin(), bases_.end(), bases_.begin(), complement);
    add_strand(name, description, true);
    return true;
}

void Translator::add_strand(std::string_view name, std::string_view description, bool is_reverse) {
    const size_t length = bases_.size(), codons = std::max<size_t>(length, 2) - 2;
    translated_.resize(codons);
    for (size_t i = 0; i < codons; ++i)
        translated_[i] = residues_[bases_[i] << 8 | bases_[i + 1] << 4 | bases_[i + 2]];
    const auto place = [&](size_t i) { return std::to_string(is_reverse ? length - i : i + 1); };
    for (size_t frame = 0; frame < 3; ++frame)
        for (size_t first = frame, end; first < codons; first = end + 3) {
            end = first;
            if (translated_[first] & (kStopCodon | kMayBeStop)) continue;
            while (end < codons && translated_[end] != kStopCodon) end += 3;
            if ((end - first) / 3 < shortest_) continue;
            for (size_t i = first; i < end; i += 3)
                frames.codes.push_back(translated_[i] & ~kMayBeStop);
            frames.lengths.push_back(static_cast<int64_t>((end - first) / 3));
            const size_t before = frames.headers.size();
            frames.headers.append(name).append("/").append(place(first)).append("-");
            frames.headers.append(place(end - 1)).append(" ").append(description);
            frames.headers.append(is_first_ ? first_mark : later_mark);
            frames.header_lengths.push_back(static_cast<int64_t>(frames.headers.size() - before));
            is_first_ = false;
        }
}

}  // namespace possum
