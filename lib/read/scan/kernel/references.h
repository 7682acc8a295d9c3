// Tells, for a whole block at once, which of its references are sure to be right. The rest are
// looked at one by one.
#pragma once

#include "read/scan/kernel/bitmaps.h"

#ifndef MOST_BYTES_PER_SIFTED_REFERENCE
#define MOST_BYTES_PER_SIFTED_REFERENCE 512
#endif

#ifndef HAS_COMMON_REFERENCES
// Those of the `ampersands` that begin one of the commonest references.
KERNEL_INLINE uint64_t common_references(const char *bytes, uint64_t ampersands) {
    const char *name = bytes + 1;
    uint64_t found = starts_of(name, STR("lt;")) | starts_of(name, STR("gt;")) |
                     starts_of(name, STR("amp;")) | starts_of(name, STR("quot;")) |
                     starts_of(name, STR("#xA;"));
    if ((ampersands & ~found) != 0)
        found |= starts_of(name, STR("apos;")) | starts_of(name, STR("#xD;")) |
                 starts_of(name, STR("#10;")) | starts_of(name, STR("#13;"));
    return ampersands & found;
}
#endif

// The bytes of one kind among the 72 from the start of a block.
typedef struct {
    uint64_t from_0, from_8;
} Lookahead;

KERNEL_INLINE uint64_t block_within(Block block, char low, char high) {
    return low == high ? block_equal(block, low)
                       : block_less(block, (char)(high + 1)) & ~block_less(block, low);
}

KERNEL_INLINE Lookahead bytes_within(const char *bytes, char low, char high) {
    return (Lookahead){block_within(block_load(bytes), low, high),
                       block_within(block_load(bytes + 8), low, high)};
}

KERNEL_INLINE Lookahead either(Lookahead a, Lookahead b) {
    return (Lookahead){a.from_0 | b.from_0, a.from_8 | b.from_8};
}

// The places of the block that have such a byte `distance` further on, which is at most 8.
KERNEL_INLINE uint64_t ahead(Lookahead kind, unsigned distance) {
    return kind.from_0 >> distance | kind.from_8 << (8 - distance);
}

// Those of the `places` of "&#" that begin a reference whose form alone shows that it is allowed:
// &#100; to &#49999; and &#x100; to &#xCFFF;.
KERNEL_INLINE uint64_t safe_character_references(const char *bytes, uint64_t places) {
    Lookahead digit = bytes_within(bytes, '0', '9'), zero = bytes_within(bytes, '0', '0');
    Lookahead end = bytes_within(bytes, ';', ';');
    uint64_t five_digits = ahead(digit, 6) & ahead(end, 7) & block_less(block_load(bytes + 2), '5');
    uint64_t found = places & ~ahead(zero, 2) & ahead(digit, 2) & ahead(digit, 3) &
                     ahead(digit, 4) &
                     (ahead(end, 5) | (ahead(digit, 5) & (ahead(end, 6) | five_digits)));
    places &= block_equal(block_load(bytes + 2), 'x');
    if (places == 0)
        return found;
    Lookahead low =
        either(digit, either(bytes_within(bytes, 'A', 'C'), bytes_within(bytes, 'a', 'c')));
    Lookahead hex =
        either(low, either(bytes_within(bytes, 'D', 'F'), bytes_within(bytes, 'd', 'f')));
    uint64_t three = ahead(hex, 3) & ~ahead(zero, 3) & ahead(end, 6);
    uint64_t four =
        ahead(low, 3) & ~(ahead(zero, 3) & ahead(zero, 4)) & ahead(hex, 6) & ahead(end, 7);
    return found | (places & ahead(hex, 4) & ahead(hex, 5) & (three | four));
}

// Those of the `ampersands` that surely begin a reference to a character.
KERNEL_INLINE uint64_t safe_references(const char *bytes, uint64_t ampersands) {
    uint64_t found = common_references(bytes, ampersands);
    if (LIKELY(found == ampersands))
        return found;
    uint64_t numeric = ampersands & ~found & block_equal(block_load(bytes + 1), '#');
    return numeric != 0 ? found | safe_character_references(bytes, numeric) : found;
}
