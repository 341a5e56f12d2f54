// Computes the CRC-32 by carry-less multiplication on x86-64 if it can, and otherwise by tables.
#include "core/checksum.hpp"

#include <array>
#include <cstring>

#if defined(__x86_64__)
#include <immintrin.h>
#endif

namespace possum {
namespace {

constexpr uint32_t kPolynomial = 0xedb88320;  // with the highest power in the lowest bit

// Returns `remainder` times x^`times`, modulo the CRC's polynomial.
constexpr uint32_t times_x(uint32_t remainder, int times) {
    while (times--) remainder = remainder >> 1 ^ (remainder & 1 ? kPolynomial : 0);
    return remainder;
}

// Entry [n][byte] is what a byte leaves in the remainder after n further bytes.
constexpr auto kTables = [] {
    std::array<std::array<uint32_t, 256>, 8> tables{};
    for (int n = 0; n < 8; ++n)
        for (uint32_t byte = 0; byte < 256; ++byte) tables[n][byte] = times_x(byte, 8 * (n + 1));
    return tables;
}();

// Returns the remainder after `size` more bytes, which are looked up eight at a time.
uint32_t by_tables(uint32_t remainder, const uint8_t* bytes, size_t size) {
    for (; size >= 8; size -= 8, bytes += 8) {
        uint64_t word;
        std::memcpy(&word, bytes, 8);
        word ^= remainder;
        remainder = 0;
        for (int n = 0; n < 8; ++n) remainder ^= kTables[7 - n][word >> 8 * n & 255];
    }
    while (size--) remainder = remainder >> 8 ^ kTables[0][(remainder ^ *bytes++) & 255];
    return remainder;
}

#if defined(__x86_64__)
constexpr size_t kFolded = 64;  // bytes in each step of by_folding

// Returns x^`power` modulo the polynomial, shifted for use in a carry-less product.
constexpr long long power_of_x(int power) { return int64_t{times_x(1u << 31, power)} << 1; }

// Returns the remainder after `size` more bytes, of which there must be kFolded or more. Carry-less
// products fold each 64 bytes onto the next 64 without changing the remainder.
[[gnu::target("pclmul")]] uint32_t by_folding(uint32_t remainder, const uint8_t* bytes,
                                              size_t size) {
    constexpr long long kHigh = power_of_x(8 * kFolded - 32), kLow = power_of_x(8 * kFolded + 32);
    const __m128i powers = _mm_set_epi64x(kHigh, kLow);
    __m128i held[4];
    std::memcpy(held, bytes, kFolded);
    held[0] ^= _mm_cvtsi32_si128(static_cast<int>(remainder));
    for (bytes += kFolded, size -= kFolded; size >= kFolded; bytes += kFolded, size -= kFolded)
        for (int n = 0; n < 4; ++n)
            held[n] = _mm_clmulepi64_si128(held[n], powers, 0x00) ^
                      _mm_clmulepi64_si128(held[n], powers, 0x11) ^
                      _mm_loadu_si128(reinterpret_cast<const __m128i*>(bytes) + n);
    return by_tables(by_tables(0, reinterpret_cast<const uint8_t*>(held), kFolded), bytes, size);
}
#endif

}  // namespace

uint32_t crc32(const uint8_t* bytes, size_t size, uint32_t so_far) {
#if defined(__x86_64__)
    if (size >= kFolded && __builtin_cpu_supports("pclmul"))
        return ~by_folding(~so_far, bytes, size);
#endif
    return ~by_tables(~so_far, bytes, size);
}

}  // namespace possum
