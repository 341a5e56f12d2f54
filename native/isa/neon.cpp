#include "simd/neon.hpp"

#include "kernels/all.hpp"

const possum::Kernels possum::kNeonKernels = make_kernels<neon::Bytes, neon::Floats>("neon");
