#include "simd/avx2.hpp"

#include "kernels/all.hpp"

const possum::Kernels possum::kAvx2Kernels = make_kernels<avx2::Bytes, avx2::Floats>("avx2");
