// Each test of a block of 64 bytes gives a bitmap, with the first byte's bit lowest. The rules of
// XML are then arithmetic on bitmaps.
#pragma once

#include "base/str.h"

#define LIKELY(condition) __builtin_expect(!!(condition), 1)
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)

enum { BLOCK = 64 };

// The bits of a block's first `count` bytes, of which there may be more than it holds.
KERNEL_INLINE uint64_t first_bits(size_t count) {
    return count < BLOCK ? (UINT64_C(1) << count) - 1 : UINT64_MAX;
}

KERNEL_INLINE size_t first_set(uint64_t bits) {
    return (size_t)__builtin_ctzll(bits);
}

#ifndef HAS_NON_ASCII
KERNEL_INLINE uint64_t non_ascii(Block block) {
    return block_less(block, 0);
}
#endif

// For a `byte` past ASCII: the bytes from 0x80 up to it, exclusive.
KERNEL_INLINE uint64_t non_ascii_below(Block block, unsigned byte) {
    return block_less(block, (char)byte);
}

// Tabs and line ends are among them.
KERNEL_INLINE uint64_t controls(Block block) {
    return block_less(block, ' ') & ~non_ascii(block);
}

// Where `word` begins. The loop is unrolled, and words that begin alike share their comparisons.
KERNEL_INLINE uint64_t starts_of(const char *bytes, Str word) {
    uint64_t bits = UINT64_MAX;
#pragma GCC unroll 8
    for (size_t i = 0; i < word.length; i++)
        bits &= block_equal(block_load(bytes + i), word.data[i]);
    return bits;
}
