// The AVX2 kernel's constants. They have a file of their own so that the compiler cannot see their
// values: gcc 12 would rebuild each in three instructions wherever it is used, instead of loading
// it.
#pragma once

#include <stdint.h>

// 32 copies of each byte.
extern const uint64_t avx2_repeated[256][4];
// The places of a byte's set bits, one to a byte and the lowest first: 0, 2 and 3 for 00001101.
extern const uint64_t avx2_places_of_bits[256];
extern const uint16_t avx2_eights[8];
