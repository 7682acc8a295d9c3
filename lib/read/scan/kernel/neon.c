// The kernel for aarch64.
#include "read/scan/kernel/kernel.h"

#if defined(__aarch64__) && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
#include <arm_neon.h>

#define KERNEL_TARGET
#define KERNEL_INLINE static inline __attribute__((always_inline))

// Dealt into four vectors, so that gather can shift the answers back together.
typedef int8x16x4_t Block;

KERNEL_INLINE Block block_load(const char *bytes) {
    return vld4q_s8((const int8_t *)bytes);
}

// Four bits of each byte.
KERNEL_INLINE uint64_t nibbles(uint8x16_t bytes) {
    return vget_lane_u64(vreinterpret_u64_u8(vshrn_n_u16(vreinterpretq_u16_u8(bytes), 4)), 0);
}

KERNEL_INLINE uint64_t gather(uint8x16_t a, uint8x16_t b, uint8x16_t c, uint8x16_t d) {
    uint8x16_t four = vsriq_n_u8(vsriq_n_u8(d, c, 1), vsriq_n_u8(b, a, 1), 2);
    return nibbles(vsriq_n_u8(four, four, 4));
}

KERNEL_INLINE uint64_t block_equal(Block block, char byte) {
    int8x16_t bytes = vdupq_n_s8((int8_t)byte);
    return gather(vceqq_s8(block.val[0], bytes), vceqq_s8(block.val[1], bytes),
                  vceqq_s8(block.val[2], bytes), vceqq_s8(block.val[3], bytes));
}

KERNEL_INLINE uint64_t block_less(Block block, char byte) {
    int8x16_t bytes = vdupq_n_s8((int8_t)byte);
    return gather(vcltq_s8(block.val[0], bytes), vcltq_s8(block.val[1], bytes),
                  vcltq_s8(block.val[2], bytes), vcltq_s8(block.val[3], bytes));
}

enum { COMPARED = 16 };

KERNEL_INLINE size_t common_length(const char *a, const char *b) {
    uint64_t differing =
        ~nibbles(vceqq_u8(vld1q_u8((const uint8_t *)a), vld1q_u8((const uint8_t *)b)));
    return differing != 0 ? (size_t)__builtin_ctzll(differing) / 4 : COMPARED;
}

#include "read/scan/kernel/run.h"

const Kernel kernel_neon = {"neon", NULL, KERNEL_FUNCTIONS};
#endif
