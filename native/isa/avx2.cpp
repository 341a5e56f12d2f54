// Compiles every kernel for AVX2 with FMA.
#include "simd/avx2.hpp"

#include "kernels/all.hpp"
#include "simd/halves.hpp"
#include "simd/twice.hpp"
#include "simd/x86_groups.hpp"
#include "simd/x86_halves.hpp"

const possum::Kernels possum::kAvx2Kernels =
    make_kernels<avx2::Bytes, Halves256, TwoGroups<Halves256>, avx2::Floats, Group128, Group256,
                 Twice<Group256>>("avx2");
