// The kernel for AVX2.
#include "read/scan/kernel/kernel.h"

#ifdef __x86_64__
#define KERNEL_TARGET __attribute__((target("avx2,bmi,bmi2,popcnt")))
#include "read/scan/kernel/x86.h"

typedef struct {
    __m256i low, high;
} Block;

KERNEL_INLINE Block block_load(const char *bytes) {
    return (Block){load(bytes), load(bytes + 32)};
}

KERNEL_INLINE uint64_t gather(__m256i low, __m256i high) {
    return (uint32_t)_mm256_movemask_epi8(low) | (uint64_t)(uint32_t)_mm256_movemask_epi8(high)
                                                     << 32;
}

KERNEL_INLINE uint64_t block_equal(Block block, char byte) {
    __m256i bytes = _mm256_set1_epi8(byte);
    return gather(_mm256_cmpeq_epi8(block.low, bytes), _mm256_cmpeq_epi8(block.high, bytes));
}

KERNEL_INLINE uint64_t block_less(Block block, char byte) {
    __m256i bytes = _mm256_set1_epi8(byte);
    return gather(_mm256_cmpgt_epi8(bytes, block.low), _mm256_cmpgt_epi8(bytes, block.high));
}

#define HAS_BLOCK_DELIMITERS
KERNEL_INLINE uint64_t block_delimiters(Block block) {
    __m256i table = _mm256_broadcastsi128_si256(DELIMITER_TABLE);
    return gather(_mm256_cmpeq_epi8(_mm256_shuffle_epi8(table, block.low), block.low),
                  _mm256_cmpeq_epi8(_mm256_shuffle_epi8(table, block.high), block.high));
}

#include "read/scan/kernel/run.h"

const Kernel kernel_avx2 = {"avx2", has_avx2, KERNEL_FUNCTIONS};
#endif
