#include "simd/scalar.hpp"

#include "kernels/all.hpp"

const possum::Kernels possum::kScalarKernels = make_kernels<scalar::Bytes, scalar::Floats>("scalar");
