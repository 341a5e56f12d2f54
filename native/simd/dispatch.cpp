// Asks the processor which instruction sets it has, and finds their kernels.
#include "simd/dispatch.hpp"

#include <stdexcept>

namespace possum {

std::vector<const Kernels*> supported_kernels() {
    std::vector<const Kernels*> supported;
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq"))
        supported.push_back(&kAvx512Kernels);
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        supported.push_back(&kAvx2Kernels);
#elif defined(__aarch64__)
    supported.push_back(&kNeonKernels);
#endif
    supported.push_back(&kScalarKernels);
    return supported;
}

const Kernels& kernels_named(const std::string& name) {
    for (const Kernels* kernels : supported_kernels())
        if (name == kernels->name) return *kernels;
    throw std::invalid_argument("this processor does not run " + name);
}

}  // namespace possum
