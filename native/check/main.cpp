// Checks every instruction set that this processor runs, and AVX-512 in emulation, without Python.
// It is cross-compiled to test the kernels of another architecture under an emulator.
#include <cstdio>

#include "check/checks.hpp"
#include "simd/dispatch.hpp"

namespace possum {
extern const Kernels kEmulatedAvx512Kernels;
}

// Prints each instruction set's number of wrong results, and exits with 1 if there are any.
int main() {
    std::vector<const possum::Kernels*> sets = possum::supported_kernels();
    sets.push_back(&possum::kEmulatedAvx512Kernels);
    int failures = 0;
    for (const possum::Kernels* kernels : sets) {
        const int wrong = possum::count_wrong_results(*kernels, 20, 150);
        std::printf("%s: %d wrong\n", kernels->name, wrong);
        failures += wrong;
    }
    return failures > 0;
}
