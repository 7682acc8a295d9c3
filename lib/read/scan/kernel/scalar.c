// The portable kernel: eight bytes to a word.
#include "read/scan/kernel/kernel.h"

#define KERNEL_TARGET
#define KERNEL_INLINE static inline

static const uint64_t ONES = 0x0101010101010101U, HIGH = 0x8080808080808080U;

typedef const char *Block;

KERNEL_INLINE Block block_load(const char *bytes) {
    return bytes;
}

// The high bit of each byte, as eight bits.
KERNEL_INLINE uint64_t gather(uint64_t word) {
    return (word & HIGH) * 0x0002040810204081U >> 56;
}

// After the ^ an equal byte is 0, the only one that adding 0x7F to its low bits leaves below 0x80.
KERNEL_INLINE uint64_t block_equal(Block block, char byte) {
    uint64_t bits = 0;
    for (int i = 0; i < 64; i += 8) {
        uint64_t word = load_word(block + i) ^ ONES * (unsigned char)byte;
        bits |= gather(~(((word & ~HIGH) + ~HIGH) | word)) << i;
    }
    return bits;
}

// A byte is less if it alone is negative, or if the signs agree and its low seven bits are less.
KERNEL_INLINE uint64_t block_less(Block block, char byte) {
    uint64_t bits = 0, bound = ONES * (unsigned char)byte;
    for (int i = 0; i < 64; i += 8) {
        uint64_t word = load_word(block + i), low_less = ~((word | HIGH) - (bound & ~HIGH));
        bits |= gather((word & ~bound) | (~(word ^ bound) & low_less)) << i;
    }
    return bits;
}

enum { COMPARED = 8 };

KERNEL_INLINE size_t common_length(const char *a, const char *b) {
    uint64_t difference = load_word(a) ^ load_word(b);
    return difference != 0 ? (size_t)__builtin_ctzll(difference) / 8 : COMPARED;
}

#include "read/scan/kernel/run.h"

const Kernel kernel_scalar = {"scalar", NULL, KERNEL_FUNCTIONS};
