#include "simd/avx512.hpp"

#include "kernels/all.hpp"

const possum::Kernels possum::kAvx512Kernels = make_kernels<avx512::Bytes, avx512::Floats>("avx512");
