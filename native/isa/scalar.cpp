// Compiles every kernel in portable C++, which runs on any processor.
#include "simd/scalar.hpp"

#include "kernels/all.hpp"
#include "simd/halves.hpp"
#include "simd/scalar_groups.hpp"
#include "simd/twice.hpp"

const possum::Kernels possum::kScalarKernels =
    make_kernels<scalar::Bytes, Halves<scalar::Bytes>, TwoGroups<Halves<scalar::Bytes>>,
                 scalar::Floats, scalar::Group, Twice<scalar::Group>, Twice<Twice<scalar::Group>>>(
        "scalar");
