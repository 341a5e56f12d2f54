// Builds an instruction set's table from its vector types.
#pragma once

#include "kernels/chain.hpp"
#include "kernels/forward.hpp"
#include "kernels/scan.hpp"
#include "kernels/viterbi.hpp"

namespace possum {

template <class Bytes, class Floats>
constexpr Kernels make_kernels(const char* name) {
    return {name, chain_kernel<Bytes>, viterbi_kernel<Bytes>, forward_kernel<Floats>,
            forward_rows<Floats, true>, spell_kernel<Bytes>, scan_kernel<Bytes>};
}

}  // namespace possum
