// Finds and decodes the commonest references in a whole block at once, with no branch.
//
// The three bytes after an & add up to a number that picks the only reference that they could
// begin. Byte permutations then look up, for all 64 places together, how that one is spelt and what
// it means. Decoding puts each meaning in the place of its &, and compresses the rest away.
#pragma once

#include "read/scan/kernel/spellings.h"

// No two of COMMON_REFERENCES have the same.
#define SPELLING_HASH(a, b, c) (((a) + (b) + (c)) % 64)
static const char SPELLINGS[MEANINGS + 1][64] = {COMMON_REFERENCES(SPELLING_CELLS)};

KERNEL_INLINE Block spelling_hashes(const char *bytes) {
    return _mm512_add_epi8(_mm512_add_epi8(block_load(bytes + 1), block_load(bytes + 2)),
                           block_load(bytes + 3));
}

KERNEL_INLINE Block spelling_row(Block hashes, int row) {
    return _mm512_permutexvar_epi8(hashes, block_load(SPELLINGS[row]));
}

#define HAS_COMMON_REFERENCES
KERNEL_INLINE uint64_t common_references(const char *bytes, uint64_t ampersands) {
    Block hashes = spelling_hashes(bytes), differences = _mm512_setzero_si512();
#pragma GCC unroll 8
    for (int i = 0; i < MEANINGS; i++) {
        Block wanted = spelling_row(hashes, i);
        Block difference = _mm512_xor_si512(wanted, block_load(bytes + 1 + i));
        if (i >= 3) // where no byte is wanted, any will do
            difference = _mm512_min_epu8(difference, wanted);
        differences = _mm512_or_si512(differences, difference);
    }
    return _mm512_mask_testn_epi8_mask(ampersands, differences, differences);
}

// Decodes the bytes of a block that are `within` the text. It writes 64 bytes and advances *out,
// and sets *overhang to how many bytes of the next block its last reference or CR LF takes. If the
// block holds an uncommon reference it does nothing, and gives false.
#define HAS_DECODE_BLOCK
KERNEL_INLINE bool decode_block(const char *bytes, uint64_t within, Content content, char **out,
                                size_t *overhang) {
    Block block = block_load(bytes), hashes = spelling_hashes(bytes);
    uint64_t references = content == IN_MARKUP ? 0 : block_equal(block, '&') & within;
    if (common_references(bytes, references) != references)
        return false;
    uint64_t returns = block_equal(block, '\r');
    uint64_t pairs =
        _mm512_mask_cmpeq_epi8_mask(returns, block_load(bytes + 1), _mm512_set1_epi8('\n'));
    if (content == IN_VALUE)
        block = _mm512_mask_mov_epi8(block,
                                     returns | block_equal(block, '\n') | block_equal(block, '\t'),
                                     _mm512_set1_epi8(' '));
    else
        block = _mm512_mask_mov_epi8(block, returns, _mm512_set1_epi8('\n'));
    block = _mm512_mask_mov_epi8(block, references, spelling_row(hashes, MEANINGS));

    Block fourths = spelling_row(hashes, 3), fifths = spelling_row(hashes, 4);
    uint64_t with_four = _mm512_mask_test_epi8_mask(references, fourths, fourths);
    uint64_t with_five = _mm512_mask_test_epi8_mask(references, fifths, fifths);
    uint64_t kept = within & ~dropped_bytes(pairs, references, with_four, with_five, overhang);
    _mm512_storeu_si512(*out, _mm512_mask_compress_epi8(block, kept, block));
    *out += __builtin_popcountll(kept);
    return true;
}
