// The kernel for AVX2.
#include "read/scan/kernel/kernel.h"

#ifdef __x86_64__
#define KERNEL_TARGET __attribute__((target("avx2,bmi,bmi2,popcnt")))
#include "read/scan/kernel/avx2_tables.h"
#include "read/scan/kernel/x86.h"

typedef struct {
    __m256i low, high;
} Block;

KERNEL_INLINE Block block_load(const char *bytes) {
    return (Block){load(bytes), load(bytes + 32)};
}

KERNEL_INLINE __m256i repeated(char byte) {
    return load((const char *)avx2_repeated[(uint8_t)byte]);
}

KERNEL_INLINE uint64_t gather(__m256i low, __m256i high) {
    return (uint32_t)_mm256_movemask_epi8(low) | (uint64_t)(uint32_t)_mm256_movemask_epi8(high)
                                                     << 32;
}

KERNEL_INLINE uint64_t block_equal(Block block, char byte) {
    __m256i bytes = repeated(byte);
    return gather(_mm256_cmpeq_epi8(block.low, bytes), _mm256_cmpeq_epi8(block.high, bytes));
}

KERNEL_INLINE uint64_t block_less(Block block, char byte) {
    __m256i bytes = repeated(byte);
    return gather(_mm256_cmpgt_epi8(bytes, block.low), _mm256_cmpgt_epi8(bytes, block.high));
}

#define HAS_NON_ASCII
KERNEL_INLINE uint64_t non_ascii(Block block) {
    return gather(block.low, block.high);
}

#define HAS_BLOCK_DELIMITERS
KERNEL_INLINE uint64_t block_delimiters(Block block) {
    __m256i table = _mm256_broadcastsi128_si256(DELIMITER_TABLE);
    return gather(_mm256_cmpeq_epi8(_mm256_shuffle_epi8(table, block.low), block.low),
                  _mm256_cmpeq_epi8(_mm256_shuffle_epi8(table, block.high), block.high));
}

KERNEL_INLINE __m256i are(__m256i bytes, char byte) {
    return _mm256_cmpeq_epi8(bytes, repeated(byte));
}

KERNEL_INLINE __m256i low_halves(__m256i bytes) {
    return bytes & repeated(15);
}

KERNEL_INLINE __m256i high_halves(__m256i bytes) {
    return low_halves(_mm256_srli_epi16(bytes, 4));
}

// By the low half of each byte; 0 for a byte past ASCII.
KERNEL_INLINE __m256i look_up(const char table[16], __m256i bytes) {
    return _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)table)),
                               bytes);
}

KERNEL_INLINE __m128i places_of_bits(uint8_t bits) {
    return _mm_loadl_epi64((const __m128i *)&avx2_places_of_bits[bits]);
}

#define HAS_WRITE_DELIMITERS
KERNEL_INLINE uint16_t *write_delimiters(uint16_t *out, uint64_t delimiters, unsigned offset) {
    __m128i base = _mm_set1_epi16((short)offset);
#pragma GCC unroll 8
    for (int i = 0; i < 8; i++, delimiters >>= 8) {
        __m128i places = _mm_cvtepu8_epi16(places_of_bits((uint8_t)delimiters));
        _mm_storeu_si128((__m128i *)out, _mm_add_epi16(base, places));
        out += __builtin_popcount((uint8_t)delimiters);
        base = _mm_add_epi16(base, _mm_loadu_si128((const __m128i *)avx2_eights));
    }
    return out;
}

#include "read/scan/kernel/avx2_references.h"
#include "read/scan/kernel/avx2_utf8.h"
#include "read/scan/kernel/run.h"

const Kernel kernel_avx2 = {"avx2", has_avx2, KERNEL_FUNCTIONS};
#endif
