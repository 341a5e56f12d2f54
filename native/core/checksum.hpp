// Computes the CRC-32 that the stores use. A search checks hundreds of megabytes with it.
#pragma once

#include <cstddef>
#include <cstdint>

namespace possum {

// Returns the same CRC-32 as zlib. `so_far` is the checksum of any bytes that came before.
uint32_t crc32(const uint8_t* bytes, size_t size, uint32_t so_far = 0);

}  // namespace possum
