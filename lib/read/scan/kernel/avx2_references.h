// Finds and decodes the commonest references in a whole block at once, as avx512_references.h does.
// Here a shuffle has only sixteen entries, and compression takes a look-up for every eight bytes.
#pragma once

#include "read/scan/kernel/spellings.h"

#define MOST_BYTES_PER_SIFTED_REFERENCE 160

// The hex digits of HASH_OFFSETS, one for each low half of the second byte, were found by search so
// that no two of COMMON_REFERENCES have the same hash.
#define HASH_OFFSETS UINT64_C(0x9000000AE2400F)
#define HASH_OFFSET(b) (char)(HASH_OFFSETS >> 4 * ((b) % 16) & 15)
#define SPELLING_HASH(a, b, c) (((a) + HASH_OFFSET(b) + (c) + (c) / 16) % 16)

static const char SPELLINGS[MEANINGS + 1][16] = {COMMON_REFERENCES(SPELLING_CELLS)};

// These three take half a block.

KERNEL_INLINE __m256i spelling_hashes(const char *bytes) {
#define FOUR_OFFSETS(b) HASH_OFFSET(b), HASH_OFFSET(b + 1), HASH_OFFSET(b + 2), HASH_OFFSET(b + 3)
    static const char offsets[16] = {FOUR_OFFSETS(0), FOUR_OFFSETS(4), FOUR_OFFSETS(8),
                                     FOUR_OFFSETS(12)};
    __m256i third = load(bytes + 3);
    __m256i sum =
        _mm256_add_epi8(_mm256_add_epi8(load(bytes + 1), look_up(offsets, load(bytes + 2))),
                        _mm256_add_epi8(third, _mm256_srli_epi16(third, 4)));
    return low_halves(sum);
}

KERNEL_INLINE __m256i is_spelt_right(const char *bytes, __m256i hashes) {
    __m256i differences = _mm256_setzero_si256();
#pragma GCC unroll 8
    for (int i = 0; i < MEANINGS; i++) {
        __m256i wanted = look_up(SPELLINGS[i], hashes);
        __m256i difference = _mm256_xor_si256(wanted, load(bytes + 1 + i));
        if (i >= 3) // where no byte is wanted, any will do
            difference = _mm256_min_epu8(difference, wanted);
        differences = _mm256_or_si256(differences, difference);
    }
    return are(differences, 0);
}

// With each & replaced by the meaning that its hash gives, and whitespace normalised.
KERNEL_INLINE __m256i translated(__m256i bytes, __m256i hashes, Content content) {
    __m256i ampersands = are(bytes, '&'), spaces = are(bytes, '\r');
    if (content == IN_VALUE)
        spaces = _mm256_or_si256(spaces, _mm256_or_si256(are(bytes, '\n'), are(bytes, '\t')));
    bytes = _mm256_blendv_epi8(bytes, repeated(content == IN_VALUE ? ' ' : '\n'), spaces);
    return content == IN_MARKUP
               ? bytes
               : _mm256_blendv_epi8(bytes, look_up(SPELLINGS[MEANINGS], hashes), ampersands);
}

#define HAS_COMMON_REFERENCES
KERNEL_INLINE uint64_t common_references(const char *bytes, uint64_t ampersands) {
    return ampersands & gather(is_spelt_right(bytes, spelling_hashes(bytes)),
                               is_spelt_right(bytes + 32, spelling_hashes(bytes + 32)));
}

// Writes those of the sixteen bytes that have a bit in `kept`, and gives the end. It may overwrite
// eight bytes more.
KERNEL_INLINE char *write_kept(char *out, __m128i bytes, uint64_t kept) {
    uint8_t first = (uint8_t)kept, second = (uint8_t)(kept >> 8);
    _mm_storel_epi64((__m128i *)out, _mm_shuffle_epi8(bytes, places_of_bits(first)));
    out += __builtin_popcount(first);
    _mm_storel_epi64((__m128i *)out,
                     _mm_shuffle_epi8(_mm_srli_si128(bytes, 8), places_of_bits(second)));
    return out + __builtin_popcount(second);
}

#define HAS_DECODE_BLOCK
KERNEL_INLINE bool decode_block(const char *bytes, uint64_t within, Content content, char **out,
                                size_t *overhang) {
    Block block = block_load(bytes);
    uint64_t references = content == IN_MARKUP ? 0 : block_equal(block, '&') & within;
    if (common_references(bytes, references) != references)
        return false;
    uint64_t pairs = block_equal(block, '\r');
    if (pairs != 0)
        pairs &= block_equal(block_load(bytes + 1), '\n');
    uint64_t with_four = references & ~block_equal(block_load(bytes + 3), ';');
    uint64_t with_five = with_four & ~block_equal(block_load(bytes + 4), ';');
    uint64_t kept = within & ~dropped_bytes(pairs, references, with_four, with_five, overhang);

    __m256i low = translated(block.low, spelling_hashes(bytes), content);
    __m256i high = translated(block.high, spelling_hashes(bytes + 32), content);
    char *end = write_kept(*out, _mm256_castsi256_si128(low), kept);
    end = write_kept(end, _mm256_extracti128_si256(low, 1), kept >> 16);
    end = write_kept(end, _mm256_castsi256_si128(high), kept >> 32);
    *out = write_kept(end, _mm256_extracti128_si256(high, 1), kept >> 48);
    return true;
}
