// Sixteen bytes at a time, with the vectors that the compiler has on every processor.
#pragma once

#include "base/str.h"

// Comparing one with a character gives 0xFF in each byte for which that holds, and 0 in the others.
typedef unsigned char ByteVector __attribute__((vector_size(16)));

static inline ByteVector load_vector(const char *bytes) {
    ByteVector vector;
    memcpy(&vector, bytes, sizeof vector);
    return vector;
}

// The index of the first byte that a comparison has set, or 16.
static inline size_t first_set_byte(ByteVector found) {
#ifdef __SSE2__
    typedef char Chars __attribute__((vector_size(16)));
    unsigned bits = (unsigned)__builtin_ia32_pmovmskb128((Chars)found);
    return (size_t)__builtin_ctz(bits | 1U << sizeof found);
#else
    uint64_t low = load_word((const char *)&found), high = load_word((const char *)&found + 8);
    return low != 0    ? (size_t)__builtin_ctzll(low) / 8
           : high != 0 ? 8 + (size_t)__builtin_ctzll(high) / 8
                       : sizeof found;
#endif
}

static inline bool vectors_equal(ByteVector a, ByteVector b) {
#ifdef __SSE2__
    typedef char Chars __attribute__((vector_size(16)));
    return __builtin_ia32_pmovmskb128((Chars)(a == b)) == 0xFFFF;
#else
    return memcmp(&a, &b, sizeof a) == 0;
#endif
}
