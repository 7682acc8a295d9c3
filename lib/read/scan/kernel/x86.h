// What the AVX2 and AVX-512 kernels share.
#pragma once

#include "read/scan/kernel/kernel.h"

#include <immintrin.h>

#define KERNEL_INLINE KERNEL_TARGET static inline __attribute__((always_inline))

// No two delimiters have the same low four bits, so a shuffle of this table finds them all.
#define DELIMITER_TABLE _mm_setr_epi8(-1, 0, '"', 0, 0, 0, '&', '\'', 0, 0, 0, 0, '<', 0, '>', 0)

KERNEL_INLINE __m256i load(const char *bytes) {
    return _mm256_loadu_si256((const __m256i *)bytes);
}

enum { COMPARED = 32 };

KERNEL_INLINE size_t common_length(const char *a, const char *b) {
    return _tzcnt_u32(~(unsigned)_mm256_movemask_epi8(_mm256_cmpeq_epi8(load(a), load(b))));
}

static inline bool has_avx2(void) {
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
           __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("popcnt");
}
