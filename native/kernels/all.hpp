// Builds an instruction set's table of kernels from its vector types.
#pragma once

#include "kernels/bands.hpp"
#include "kernels/diagonals.hpp"
#include "kernels/forward.hpp"
#include "kernels/hmmer/backward.hpp"
#include "kernels/hmmer/decoding.hpp"
#include "kernels/hmmer/forward.hpp"
#include "kernels/hmmer/msv.hpp"
#include "kernels/hmmer/null2.hpp"
#include "kernels/hmmer/viterbi.hpp"
#include "kernels/logarithms.hpp"
#include "kernels/rounding.hpp"
#include "kernels/scan.hpp"
#include "kernels/striped_viterbi.hpp"
#include "kernels/viterbi.hpp"
#include "kernels/windows.hpp"
#include "kernels/words.hpp"

namespace possum {

// Returns the kernels that score as many pairs at once as `Groups` holds.
template <class Groups>
constexpr PairKernels make_pair_kernels() {
    return {striped_viterbi<Groups>, hmmer_viterbi<Groups>, hmmer_forward<Groups>,
            hmmer_backward<Groups>, decode<Groups>};
}

// Returns an instruction set's table of kernels. The last three types hold one, two and four pairs.
template <class Bytes, class Halves, class TwoGroups, class Floats, class One, class Two,
          class Four>
constexpr Kernels make_kernels(const char* name) {
    return {name,
            {split_columns<Halves>, test_windows<Halves, TwoGroups>, scan_diagonals<Halves>,
             extend_band<Halves>},
            viterbi_kernel<Bytes>,
            forward_kernel<Floats>,
            spell_kernel<Bytes>,
            scan_kernel<Bytes>,
            logarithms_kernel<Bytes>,
            rounding_kernel<Bytes>,
            {Bytes::kLanes,
             best_segments<Bytes>,
             best_series<Bytes>,
             {make_pair_kernels<One>(), make_pair_kernels<Two>(), make_pair_kernels<Four>()},
             mean_odds<Two>}};
}

}  // namespace possum
