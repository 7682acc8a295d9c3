// The kernels' ways to read a reference that fits in a word, with no loop over its bytes. Each
// takes text that begins with an & and is padded, and may fail for a reference that is right.
#pragma once

#include "read/scan/cache.h"

static const uint64_t EACH_BYTE = 0x0101010101010101U;

// How many bytes of the word come before a ";"; 8 if none is one.
static inline size_t bytes_before_semicolon(uint64_t word) {
    uint64_t others = word ^ EACH_BYTE * ';';
    uint64_t found = (others - EACH_BYTE) & ~others & EACH_BYTE * 0x80;
    return found != 0 ? (size_t)__builtin_ctzll(found) / 8 : 8;
}

// The bytes of a reference, with the & changed to tell text from attribute values.
static inline uint64_t reference_key(const char *at, size_t length, Content content) {
    return first_bytes(load_word(at), length) + (content == IN_VALUE);
}

static inline size_t reference_slot(uint64_t key) {
    return key * HASH_FACTOR >> (64 - REFERENCE_SLOT_BITS);
}

// Looks it up in the cache, and sets *length. NULL if it is not there.
static inline const KnownReference *known_reference(const Cache *cache, Str text, Content content,
                                                    size_t *length) {
    *length = bytes_before_semicolon(load_word(text.data)) + 1;
    if (*length > 8 || *length > text.length)
        return NULL;
    uint64_t key = reference_key(text.data, *length, content);
    const KnownReference *known = &cache->references[reference_slot(key)];
    return known->key == key ? known : NULL;
}

// The number whose eight digits are the word's bytes, the lowest byte first. Each step joins pairs.
static inline uint32_t join_digits(uint64_t digits, uint64_t base) {
    digits = (digits * base + (digits >> 8)) & 0x00FF00FF00FF00FFU;
    digits = (digits * (base * base) + (digits >> 16)) & 0x0000FFFF0000FFFFU;
    return (uint32_t)(digits * (base * base * base * base) + (digits >> 32));
}

// Both take the word's first `count` bytes, one to seven, and give 0 unless all are digits.

static inline uint32_t decimal_value(uint64_t word, size_t count) {
    uint64_t digits = (word ^ EACH_BYTE * '0') << (64 - 8 * count);
    bool are_digits = ((digits | (digits + EACH_BYTE * (0x80 - 10))) & EACH_BYTE * 0x80) == 0;
    return are_digits ? join_digits(digits, 10) : 0;
}

// It takes each byte for a digit or a letter, and then checks that writing the value gives it back.
static inline uint32_t hexadecimal_value(uint64_t word, size_t count) {
    uint64_t bytes = word << (64 - 8 * count) | EACH_BYTE * '0' >> 8 * count;
    uint64_t letters = bytes >> 6 & EACH_BYTE;
    uint64_t digits = ((bytes & EACH_BYTE * 0x0F) + letters * 9) & EACH_BYTE * 0x0F;
    uint64_t over_nine = (digits + EACH_BYTE * 6) >> 4 & EACH_BYTE;
    uint64_t written = digits + EACH_BYTE * '0' + over_nine * ('a' - '0' - 10);
    return written == (bytes | letters * 0x20) ? join_digits(digits, 16) : 0;
}

// A character reference from U+0080 to U+D7FF, and its *length; or 0. Some programs write all text
// outside ASCII so, which would be too many for the cache.
static inline uint32_t non_ascii_reference(Str text, size_t *length) {
    // One test, which references to ASCII fail along with those to entities.
    if (((text.data[1] != '#') | (text.data[4] == ';')) != 0)
        return 0;
    bool is_hexadecimal = text.data[2] == 'x';
    uint64_t word = load_word(text.data + 2 + is_hexadecimal);
    size_t count = bytes_before_semicolon(word);
    *length = 2 + is_hexadecimal + count + 1;
    if (count == 0 || count == 8 || *length > text.length)
        return 0;
    uint32_t code = is_hexadecimal ? hexadecimal_value(word, count) : decimal_value(word, count);
    return code >= 0x80 && code < 0xD800 ? code : 0;
}
