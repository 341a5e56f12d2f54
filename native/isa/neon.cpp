// Compiles every kernel for NEON on 64-bit ARM.
#include "simd/neon.hpp"

#include "kernels/all.hpp"
#include "simd/halves.hpp"
#include "simd/neon_groups.hpp"
#include "simd/twice.hpp"

const possum::Kernels possum::kNeonKernels =
    make_kernels<neon::Bytes, Halves<neon::Bytes>, TwoGroups<Halves<neon::Bytes>>, neon::Floats,
                 neon::Group, Twice<neon::Group>, Twice<Twice<neon::Group>>>("neon");
