// Checks, counts and decodes long runs of characters, 64 bytes at a time. kernel_interface.h says
// what the functions do. All are linear.
#pragma once

#include "base/utf8.h"
#include "read/scan/kernel/references.h"
#include "read/scan/short_references.h"
#include "read/scan/tokens.h"

// A bit for each byte that breaks UTF-8, or begins U+FFFE or U+FFFF. *owed has a bit for each
// continuation byte that the last character of the block before needs, and is set for the next.
KERNEL_INLINE uint64_t bad_utf8(const char *bytes, Block block, uint64_t *owed) {
    // The first bytes of characters that have at least so many.
    uint64_t continuing = non_ascii_below(block, 0xC0);
    uint64_t two_up = non_ascii(block) & ~continuing;
    uint64_t three_up = non_ascii(block) & ~non_ascii_below(block, 0xE0);
    uint64_t four_up = non_ascii(block) & ~non_ascii_below(block, 0xF0);
    uint64_t bad = continuing ^ (*owed | two_up << 1 | three_up << 2 | four_up << 3);
    *owed = two_up >> 63 | three_up >> 62 | four_up >> 61;

    // Overlong forms, surrogates and codes past U+10FFFF show in the first two bytes.
    Block second = block_load(bytes + 1);
    uint64_t low = non_ascii_below(second, 0xA0), lowest = non_ascii_below(second, 0x90);
    bad |= (two_up & non_ascii_below(block, 0xC2)) | (four_up & ~non_ascii_below(block, 0xF5));
    bad |= (block_equal(block, (char)0xE0) & low) | (block_equal(block, (char)0xED) & ~low);
    bad |= (block_equal(block, (char)0xF0) & lowest) | (block_equal(block, (char)0xF4) & ~lowest);

    uint64_t near_ffff = block_equal(block, (char)0xEF) & block_equal(second, (char)0xBF);
    if (near_ffff != 0)
        bad |= near_ffff & ~non_ascii_below(block_load(bytes + 2), 0xBE);
    return bad;
}

// What is not plainly right where it stands, UTF-8 aside.
KERNEL_INLINE uint64_t doubtful_bytes(const char *bytes, Block block, Content content) {
    uint64_t bits = controls(block);
    bits &= ~(block_equal(block, '\n') | block_equal(block, '\r') | block_equal(block, '\t'));
    switch (content) {
    case IN_TEXT:
        bits |= starts_of(bytes, STR("]]>"));
        break;
    case IN_VALUE:
        bits |= block_equal(block, '<');
        break;
    case IN_MARKUP:
        return bits;
    }
    uint64_t ampersands = block_equal(block, '&');
    return ampersands != 0 ? bits | (ampersands & ~safe_references(bytes, ampersands)) : bits;
}

KERNEL_TARGET static size_t kernel_clean_length(Str text, Content content) {
    uint64_t owed = 0;
    for (size_t at = 0;; at += BLOCK) {
        Block block = block_load(text.data + at);
        uint64_t stops = doubtful_bytes(text.data + at, block, content);
        if ((non_ascii(block) | owed) != 0)
            stops |= bad_utf8(text.data + at, block, &owed);
        stops |= ~first_bits(text.length - at);
        if (stops != 0)
            return utf8_whole_length((Str){text.data, at + first_set(stops)});
    }
}

KERNEL_INLINE uint64_t bytes_to_decode(Block block, Content content) {
    switch (content) {
    case IN_TEXT:
        return block_equal(block, '&') | block_equal(block, '\r');
    case IN_VALUE:
        return block_equal(block, '&') | controls(block);
    case IN_MARKUP:
        return block_equal(block, '\r');
    }
    UNREACHABLE();
}

KERNEL_INLINE bool needs_decoding(Str text, Content content) {
    for (; UNLIKELY(text.length > BLOCK); text = str_after(text, BLOCK))
        if (bytes_to_decode(block_load(text.data), content) != 0)
            return true;
    return (bytes_to_decode(block_load(text.data), content) & first_bits(text.length)) != 0;
}

KERNEL_TARGET static bool kernel_is_verbatim(Str text, Content content) {
    return !needs_decoding(text, content);
}

// As utf8_encode, for a character of two or three bytes.
KERNEL_INLINE char *write_character(char *out, uint32_t code) {
    if (code >= 0x800)
        *out++ = (char)(0xE0 | code >> 12);
    *out++ = (char)(code >= 0x800 ? 0x80 | (code >> 6 & 0x3F) : 0xC0 | code >> 6);
    *out++ = (char)(0x80 | (code & 0x3F));
    return out;
}

// Decodes the reference or the whitespace that begins `text`, and gives its length; or gives 0.
KERNEL_INLINE size_t decode_one(const Cache *cache, Str text, Content content, char **out) {
    if (text.data[0] == '&') {
        size_t length;
        uint32_t code = non_ascii_reference(text, &length);
        if (code != 0) {
            *out = write_character(*out, code);
            return length;
        }
        const KnownReference *known = known_reference(cache, text, content, &length);
        if (UNLIKELY(known == NULL || known->length > length))
            return 0;
        memcpy(*out, known->text, 8);
        *out += known->length;
        return length;
    }
    if (UNLIKELY(!is_space(text.data[0])))
        return 0;
    *(*out)++ = content == IN_VALUE ? ' ' : '\n';
    return text.data[0] == '\r' && text.length > 1 && text.data[1] == '\n' ? 2 : 1;
}

// Each run of ordinary bytes is copied as a whole block, whose excess the next one overwrites.
KERNEL_TARGET static size_t kernel_decode(const Cache *cache, Str text, Content content,
                                          char **end_of_output) {
    const char *from = text.data, *end = text.data + text.length;
    char *out = *end_of_output;
    for (const char *block = from; block < end; block += BLOCK) {
        size_t rest = (size_t)(end - block);
#ifdef HAS_DECODE_BLOCK
        size_t overhang;
        uint64_t within = first_bits(rest) & UINT64_MAX << (from - block);
        if (LIKELY(decode_block(block, within, content, &out, &overhang))) {
            from = block + BLOCK + overhang;
            continue;
        }
#endif
        uint64_t bits = bytes_to_decode(block_load(block), content) & first_bits(rest);
        for (; bits != 0; bits &= bits - 1) {
            const char *special = block + first_set(bits);
            if (UNLIKELY(special < from)) // the LF of a CR LF
                continue;
            memcpy(out, from, BLOCK);
            out += special - from;
            size_t length = decode_one(cache, str_between(special, end), content, &out);
            from = special + length;
            if (UNLIKELY(length == 0)) {
                *end_of_output = out;
                return (size_t)(from - text.data);
            }
        }
        const char *block_end = rest < BLOCK ? end : block + BLOCK;
        size_t length = from < block_end ? (size_t)(block_end - from) : 0;
        memcpy(out, from, BLOCK);
        out += length;
        from += length;
    }
    *end_of_output = out;
    return text.length;
}

KERNEL_INLINE const char *find_part(Str text, Str part) {
    assert(part.length == 2 || part.length == 3);
    size_t last = part.length - 1;
    for (size_t at = 0; at + last < text.length; at += BLOCK) {
        const char *bytes = text.data + at;
        uint64_t found = block_equal(block_load(bytes), part.data[0]) &
                         block_equal(block_load(bytes + 1), part.data[1]) &
                         block_equal(block_load(bytes + last), part.data[last]);
        if (found != 0)
            return at + first_set(found) + last < text.length ? bytes + first_set(found) : NULL;
    }
    return NULL;
}

KERNEL_TARGET static const char *kernel_find(Str text, Str part) {
    return find_part(text, part);
}

KERNEL_TARGET static const char *kernel_find_last(Str text, char byte) {
    for (size_t at = text.length / BLOCK * BLOCK;; at -= BLOCK) {
        uint64_t found =
            block_equal(block_load(text.data + at), byte) & first_bits(text.length - at);
        if (found != 0)
            return text.data + at + (BLOCK - 1 - __builtin_clzll(found));
        if (at == 0)
            return NULL;
    }
}

// Each CR, and each LF that follows none. *after_return is 1 if a CR ends the block before.
KERNEL_INLINE uint64_t line_ends_among(uint64_t returns, uint64_t feeds, uint64_t *after_return) {
    uint64_t ends = returns | (feeds & ~(returns << 1 | *after_return));
    *after_return = returns >> 63;
    return ends;
}

KERNEL_TARGET static uint64_t kernel_count_line_ends(Str text, bool follows_return) {
    uint64_t count = 0, after_return = follows_return;
    for (size_t at = 0; at < text.length; at += BLOCK) {
        Block block = block_load(text.data + at);
        uint64_t ends =
            line_ends_among(block_equal(block, '\r'), block_equal(block, '\n'), &after_return);
        count += (uint64_t)__builtin_popcountll(ends & first_bits(text.length - at));
    }
    return count;
}

KERNEL_TARGET static size_t kernel_count_characters(Str text) {
    size_t count = text.length;
    for (size_t at = 0; at < text.length; at += BLOCK) {
        uint64_t continuing = non_ascii_below(block_load(text.data + at), 0xC0);
        count -= (size_t)__builtin_popcountll(continuing & first_bits(text.length - at));
    }
    return count;
}
