// Turns a model in HMMER's text format into the record that HMMER would write for it.
#pragma once

#include <vector>

#include "families/lines.hpp"

namespace possum {

// Reads one model from `lines`, through its "//", and appends its binary record to `records`. For
// an unusual model it appends nothing and returns false, but may have consumed some lines.
bool append_record(Lines& lines, std::vector<uint8_t>& records);

}  // namespace possum
