// The kernel for every x86-64.
#include "read/scan/kernel/kernel.h"

#ifdef __x86_64__
#include <emmintrin.h>

#define KERNEL_TARGET
#define KERNEL_INLINE static inline __attribute__((always_inline))

typedef struct {
    __m128i part[4];
} Block;

KERNEL_INLINE __m128i load(const char *bytes) {
    return _mm_loadu_si128((const __m128i *)bytes);
}

KERNEL_INLINE Block block_load(const char *bytes) {
    return (Block){{load(bytes), load(bytes + 16), load(bytes + 32), load(bytes + 48)}};
}

KERNEL_INLINE uint64_t block_equal(Block block, char byte) {
    uint64_t bits = 0;
    for (int i = 0; i < 4; i++)
        bits |= (uint64_t)_mm_movemask_epi8(_mm_cmpeq_epi8(block.part[i], _mm_set1_epi8(byte)))
                << 16 * i;
    return bits;
}

KERNEL_INLINE uint64_t block_less(Block block, char byte) {
    uint64_t bits = 0;
    for (int i = 0; i < 4; i++)
        bits |= (uint64_t)_mm_movemask_epi8(_mm_cmplt_epi8(block.part[i], _mm_set1_epi8(byte)))
                << 16 * i;
    return bits;
}

enum { COMPARED = 16 };

KERNEL_INLINE size_t common_length(const char *a, const char *b) {
    return (size_t)__builtin_ctz(~(unsigned)_mm_movemask_epi8(_mm_cmpeq_epi8(load(a), load(b))));
}

#include "read/scan/kernel/run.h"

const Kernel kernel_sse2 = {"sse2", NULL, KERNEL_FUNCTIONS};
#endif
