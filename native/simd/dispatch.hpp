// Chooses among the instruction sets at run time.
#pragma once

#include <string>
#include <vector>

#include "core/kernels.hpp"

namespace possum {

// Returns the kernels of each instruction set that this processor runs, fastest first.
std::vector<const Kernels*> supported_kernels();

// Returns the kernels of the named instruction set. Throws std::invalid_argument if this processor
// does not run it.
const Kernels& kernels_named(const std::string& name);

}  // namespace possum
