// The references that the x86 kernels find and decode a whole block at a time. There can be no more
// than sixteen, which is what one AVX2 shuffle can look up.
#pragma once

// The bytes after the &, with 0 for none, and the meaning.
#define COMMON_REFERENCES(ROW)                                                                     \
    ROW('l', 't', ';', 0, 0, '<')                                                                  \
    ROW('g', 't', ';', 0, 0, '>')                                                                  \
    ROW('a', 'm', 'p', ';', 0, '&')                                                                \
    ROW('q', 'u', 'o', 't', ';', '"')                                                              \
    ROW('a', 'p', 'o', 's', ';', '\'')                                                             \
    ROW('#', 'x', '9', ';', 0, '\t')                                                               \
    ROW('#', 'x', 'A', ';', 0, '\n')                                                               \
    ROW('#', 'x', 'a', ';', 0, '\n')                                                               \
    ROW('#', 'x', 'D', ';', 0, '\r')                                                               \
    ROW('#', 'x', 'd', ';', 0, '\r')                                                               \
    ROW('#', '1', '0', ';', 0, '\n')                                                               \
    ROW('#', '1', '3', ';', 0, '\r')                                                               \
    ROW('#', '3', '4', ';', 0, '"')                                                                \
    ROW('#', '3', '9', ';', 0, '\'')                                                               \
    ROW('#', '6', '0', ';', 0, '<')                                                                \
    ROW('#', '6', '2', ';', 0, '>')

// A kernel makes a table of them, with a row for each byte after the & and then one of meanings.
// Its own SPELLING_HASH of the first three bytes gives the column. The compiler warns if two share
// one.
enum { MEANINGS = 5 };
#define SPELLING_CELLS(a, b, c, d, e, meaning)                                                     \
    [0][SPELLING_HASH(a, b, c)] = a, [1][SPELLING_HASH(a, b, c)] = b,                              \
                            [2][SPELLING_HASH(a, b, c)] = c, [3][SPELLING_HASH(a, b, c)] = d,      \
                            [4][SPELLING_HASH(a, b, c)] = e,                                       \
                            [MEANINGS][SPELLING_HASH(a, b, c)] = meaning,

// The bytes of a block that decoding drops: the LF of each CR LF in `pairs`, and all that follows
// the & of each reference, which is three, four or five bytes. *overhang is how many bytes of the
// next block go too.
static inline uint64_t dropped_bytes(uint64_t pairs, uint64_t references, uint64_t with_four,
                                     uint64_t with_five, size_t *overhang) {
    *overhang = (size_t)__builtin_popcountll((references | pairs) >> 63 | references >> 62 |
                                             references >> 61 | with_four >> 60 | with_five >> 59);
    return (references | pairs) << 1 | references << 2 | references << 3 | with_four << 4 |
           with_five << 5;
}
