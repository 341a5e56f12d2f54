// Compiles every kernel for AVX2 with FMA.
#include "simd/avx2.hpp"

#include "kernels/all.hpp"
#include "simd/twice.hpp"
#include "simd/x86_groups.hpp"

const possum::Kernels possum::kAvx2Kernels =
    make_kernels<avx2::Bytes, avx2::Floats, Group128, Group256, Twice<Group256>>("avx2");
