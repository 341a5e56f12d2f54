// Finds the open reading frames of DNA, from stop to stop on both strands, as esl-translate does.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace possum {

// A base is a set of four bits, for A, C, G and T, so that N has them all. A codon is three bases
// in twelve bits, and a table gives it its residue's code, or one of these marks.
constexpr int kCodons = 1 << 12;
constexpr uint8_t kStopCodon = 0x80;
constexpr uint8_t kMayBeStop = 0x40;  // is added to a residue, with which no frame starts

// Holds frames as an index takes them: headers and residue codes end to end, and their lengths.
struct Frames {
    std::string headers;
    std::vector<uint8_t> codes;
    std::vector<int64_t> header_lengths, lengths;
};

// Translates sequences of DNA, and collects their frames.
class Translator {
  public:
    // `residues` has kCodons entries. A frame needs `shortest` residues, which is at least 1.
    Translator(const uint8_t* residues, size_t shortest);

    // Adds the frames of a sequence, each named NAME/FROM-TO with `description`. The header of the
    // first frame after `start_group` ends in `first_mark`, and all others in `later_mark`. Returns
    // false, and adds nothing, if a letter is no nucleotide.
    bool add(std::string_view name, std::string_view description, std::string_view letters);
    void start_group() { is_first_ = true; }

    std::string_view first_mark, later_mark;
    Frames frames;

  private:
    // Adds the frames of the strand in `bases_`.
    void add_strand(std::string_view name, std::string_view description, bool is_reverse);

    const uint8_t* residues_;
    size_t shortest_;
    bool is_first_ = true;
    std::vector<uint8_t> bases_, translated_;
};

}  // namespace possum
