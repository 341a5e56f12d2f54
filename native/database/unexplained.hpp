// Finds the stretches of a protein that no strong alignment explains.
#pragma once

#include <cstdint>
#include <vector>

namespace possum {

// Holds the residues [first, end) of a protein, counted from 0.
struct Residues {
    int32_t first, end;
};

// A stretch that is shorter than this holds no hit of its own.
constexpr int32_t kShortestUnexplained = 16;
// An alignment may run a few residues into the next domain, so stretches reach this far back.
constexpr int32_t kUnexplainedMargin = 4;

// Returns the stretches outside `explained` in a protein of this length, in order and with their
// margins. A protein with nothing explained is returned whole, however short it is.
std::vector<Residues> unexplained_in(int32_t length, std::vector<Residues> explained);

}  // namespace possum
