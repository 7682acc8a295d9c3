// The kernel for AVX-512. Its gain is the byte compression of VBMI2, which lists a block's
// delimiters in one instruction.
#include "read/scan/kernel/kernel.h"

#ifdef __x86_64__
#define KERNEL_TARGET                                                                              \
    __attribute__((target("avx512f,avx512bw,avx512vbmi,avx512vbmi2,avx2,bmi,bmi2,popcnt")))
#include "read/scan/kernel/x86.h"

typedef __m512i Block;

KERNEL_INLINE Block block_load(const char *bytes) {
    return _mm512_loadu_si512(bytes);
}

KERNEL_INLINE uint64_t block_equal(Block block, char byte) {
    return _mm512_cmpeq_epi8_mask(block, _mm512_set1_epi8(byte));
}

KERNEL_INLINE uint64_t block_less(Block block, char byte) {
    return _mm512_cmplt_epi8_mask(block, _mm512_set1_epi8(byte));
}

#define HAS_BLOCK_DELIMITERS
KERNEL_INLINE uint64_t block_delimiters(Block block) {
    return _mm512_cmpeq_epi8_mask(
        _mm512_shuffle_epi8(_mm512_broadcast_i32x4(DELIMITER_TABLE), block), block);
}

// Widens 32 places in a block to offsets in the window.
KERNEL_INLINE void write_half(uint16_t *out, __m256i places, unsigned offset) {
    _mm512_storeu_si512(
        out, _mm512_add_epi16(_mm512_cvtepu8_epi16(places), _mm512_set1_epi16((short)offset)));
}

#define HAS_WRITE_DELIMITERS
KERNEL_INLINE uint16_t *write_delimiters(uint16_t *out, uint64_t delimiters, unsigned offset) {
    const __m512i places = _mm512_setr_epi64(
        0x0706050403020100, 0x0F0E0D0C0B0A0908, 0x1716151413121110, 0x1F1E1D1C1B1A1918,
        0x2726252423222120, 0x2F2E2D2C2B2A2928, 0x3736353433323130, 0x3F3E3D3C3B3A3938);
    __m512i chosen = _mm512_mask_compress_epi8(places, delimiters, places);
    int count = __builtin_popcountll(delimiters);
    write_half(out, _mm512_castsi512_si256(chosen), offset);
    if (__builtin_expect(count > 32, 0))
        write_half(out + 32, _mm512_extracti64x4_epi64(chosen, 1), offset);
    return out + count;
}

#include "read/scan/kernel/avx512_references.h"
#include "read/scan/kernel/run.h"

static bool has_avx512(void) {
    return has_avx2() && __builtin_cpu_supports("avx512bw") &&
           __builtin_cpu_supports("avx512vbmi") && __builtin_cpu_supports("avx512vbmi2");
}

const Kernel kernel_avx512 = {"avx512", has_avx512, KERNEL_FUNCTIONS};
#endif
