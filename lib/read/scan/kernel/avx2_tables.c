#include "read/scan/kernel/avx2_tables.h"

#define FOR_4(F, n) F(n), F((n) + 1), F((n) + 2), F((n) + 3)
#define FOR_16(F, n) FOR_4(F, n), FOR_4(F, (n) + 4), FOR_4(F, (n) + 8), FOR_4(F, (n) + 12)
#define FOR_64(F, n) FOR_16(F, n), FOR_16(F, (n) + 16), FOR_16(F, (n) + 32), FOR_16(F, (n) + 48)
#define FOR_EACH_BYTE(F) FOR_64(F, 0), FOR_64(F, 64), FOR_64(F, 128), FOR_64(F, 192)

#define EIGHT_OF(n) (UINT64_C(0x0101010101010101) * (n))
#define REPEATED(n)                                                                                \
    { EIGHT_OF(n), EIGHT_OF(n), EIGHT_OF(n), EIGHT_OF(n) }
_Alignas(32) const uint64_t avx2_repeated[256][4] = {FOR_EACH_BYTE(REPEATED)};

// Bit i of n, if it is set, puts i after the places of the lower bits.
#define PLACE(n, i) ((uint64_t)((n) >> (i)&1) * (i) << 8 * __builtin_popcount((n) % (1 << (i))))
#define PLACES(n)                                                                                  \
    (PLACE(n, 1) | PLACE(n, 2) | PLACE(n, 3) | PLACE(n, 4) | PLACE(n, 5) | PLACE(n, 6) |           \
     PLACE(n, 7))
const uint64_t avx2_places_of_bits[256] = {FOR_EACH_BYTE(PLACES)};

const uint16_t avx2_eights[8] = {8, 8, 8, 8, 8, 8, 8, 8};
