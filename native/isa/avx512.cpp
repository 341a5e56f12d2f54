// Compiles every kernel for AVX-512.
#include "simd/avx512.hpp"

#include "kernels/all.hpp"
#include "simd/x86_groups.hpp"
#include "simd/x86_halves.hpp"

const possum::Kernels possum::kAvx512Kernels =
    make_kernels<avx512::Bytes, Halves256, TwoGroups512, avx512::Floats, Group128, Group256,
                 Group512>("avx512");
