// Makes a thread round subnormal floats to zero, as HMMER's programs do and pyhmmer does not.
//
// Forward's matrices are full of subnormals around a strong hit, and Intel processors take a
// hundred cycles over each.
#pragma once

#include <cstdint>

#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

namespace possum {

// Rounds the calling thread's subnormals to zero from `enter` to `exit`, on x86-64 and 64-bit ARM.
class FlushSubnormals {
  public:
    // Saves the thread's floating-point mode, and turns the rounding to zero on.
    void enter() { set_mode((saved_ = mode()) | kFlush); }
    // Restores the mode that `enter` saved.
    void exit() { set_mode(saved_); }

  private:
#if defined(__x86_64__)
    static constexpr uint64_t kFlush = 0x8040;  // results and operands
    static uint64_t mode() { return _mm_getcsr(); }
    static void set_mode(uint64_t bits) { _mm_setcsr(static_cast<uint32_t>(bits)); }
#elif defined(__aarch64__)
    static constexpr uint64_t kFlush = 1 << 24;
    static uint64_t mode() {
        uint64_t bits;
        asm volatile("mrs %0, fpcr" : "=r"(bits));
        return bits;
    }
    static void set_mode(uint64_t bits) { asm volatile("msr fpcr, %0" : : "r"(bits) : "memory"); }
#else
    static constexpr uint64_t kFlush = 0;
    static uint64_t mode() { return 0; }
    static void set_mode(uint64_t) {}
#endif
    uint64_t saved_ = 0;
};

// Rounds the calling thread's subnormals to zero until the end of a scope.
class WithoutSubnormals {
  public:
    WithoutSubnormals() { flush_.enter(); }
    ~WithoutSubnormals() { flush_.exit(); }
    WithoutSubnormals(const WithoutSubnormals&) = delete;

  private:
    FlushSubnormals flush_;
};

}  // namespace possum
