// HMMER's programs round subnormal floats to zero, and pyhmmer does not. Forward's matrices are
// full of them around a strong hit, and Intel processors take a hundred cycles over each.
#pragma once

#include <cstdint>

#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

namespace possum {

// While it is entered, the calling thread computes as hmmsearch does.
class FlushSubnormals {
  public:
#if defined(__x86_64__)
    void enter() { _mm_setcsr((saved_ = _mm_getcsr()) | kFlushResults | kFlushOperands); }
    void exit() { _mm_setcsr(saved_); }

  private:
    static constexpr uint32_t kFlushResults = 0x8000, kFlushOperands = 0x0040;
    uint32_t saved_ = 0;
#else
    void enter() {}
    void exit() {}
#endif
};

}  // namespace possum
