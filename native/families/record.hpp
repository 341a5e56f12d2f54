// Finds and checks the parts of a protein model in HMMER's binary format 3/f.
#pragma once

#include <array>
#include <optional>
#include <string_view>

#include "core/hmm_format.hpp"

namespace possum {

// Views the parts of one record. A missing part is empty, and texts include their closing zero.
struct RecordParts {
    int32_t has, length;  // `has` holds the flags of the optional parts
    std::string_view whole, probabilities, composition;
    std::string_view name, accession, description, commands, date;
    std::array<std::string_view, 5> marks;  // per-column annotations, such as the consensus
    std::array<float, 6> statistics;        // a location and a slope for MSV, Viterbi and Forward
    std::array<float, 6> cutoffs;           // gathering, trusted and noise, for sequence and domain
};

// Returns the parts of the record that the bytes start with. Returns nothing if the record is cut
// short, has an impossible length, or is of another format or alphabet.
std::optional<RecordParts> first_record(std::string_view bytes);

// Returns whether all the record's numbers are in their valid ranges, and all its texts are ASCII.
bool is_plain(const RecordParts& record);

}  // namespace possum
