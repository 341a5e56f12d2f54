// Reads the header of a model in HMMER's text format: the lines before its probabilities.
#pragma once

#include <array>
#include <optional>
#include <string>

#include "families/lines.hpp"

namespace possum {

// Holds a header's values. Each default is what HMMER uses if the line is missing. The string views
// point into the text that was read.
struct ModelHeader {
    static constexpr float kUnset = -99999;

    char version = 0;  // the letter after "HMMER3/"
    int32_t has = 0, length = 0, sequences = -1, longest_hit = -1;
    uint32_t checksum = 0;
    float effective_sequences = -1;
    std::string_view name, accession, description, date;
    std::string commands;
    std::array<float, 6> statistics{};
    std::array<float, 6> cutoffs{kUnset, kUnset, kUnset, kUnset, kUnset, kUnset};
};

// Reads a header from `lines`, through the two lines of column titles. Returns nothing unless it is
// the plain header of a calibrated protein model, in a format from 3/b to 3/f. Lines are consumed
// in either case.
std::optional<ModelHeader> read_header(Lines& lines);

}  // namespace possum
