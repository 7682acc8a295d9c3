// Borrowed runs of bytes, not NUL-terminated.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

typedef struct {
    const char *data;
    size_t length;
} Str;

#define STR(literal) ((Str){"" literal, sizeof(literal) - 1})
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
// The arguments for "%.*s" in a message, cut short so that the rest of the message fits.
#define STR_SHOWN(text) (int)str_clip(text, 120).length, (text).data

static inline Str str_from(const char *terminated) {
    return (Str){terminated, strlen(terminated)};
}

static inline Str str_between(const char *start, const char *end) {
    return (Str){start, (size_t)(end - start)};
}

static inline Str str_after(Str text, size_t skipped) {
    return (Str){text.data + skipped, text.length - skipped};
}

static inline bool str_starts_with(Str text, Str prefix) {
    return text.length >= prefix.length &&
           (prefix.length == 0 || memcmp(text.data, prefix.data, prefix.length) == 0);
}

static inline bool str_equal(Str a, Str b) {
    return a.length == b.length && str_starts_with(a, b);
}

static inline bool str_ends_with(Str text, Str suffix) {
    return text.length >= suffix.length &&
           str_equal(str_after(text, text.length - suffix.length), suffix);
}

// Negative, zero or positive. For UTF-8, the order of bytes is that of code points.
static inline int str_order(Str a, Str b) {
    size_t common = a.length < b.length ? a.length : b.length;
    int order = common > 0 ? memcmp(a.data, b.data, common) : 0;
    return order != 0 ? order : (a.length > b.length) - (a.length < b.length);
}

// Copies the text to `out`, and gives the end of the copy.
static inline char *str_put(char *out, Str text) {
    if (text.length > 0)
        memcpy(out, text.data, text.length);
    return out + text.length;
}

// Equal, with NULL data as a value of its own.
static inline bool str_same(Str a, Str b) {
    return a.data == NULL ? b.data == NULL : b.data != NULL && str_equal(a, b);
}

// Where `part` first stands in `text`, or NULL. Linear.
const char *str_find(Str text, Str part);

// At most `limit` bytes, never half a UTF-8 character.
static inline Str str_clip(Str text, size_t limit) {
    if (text.length <= limit)
        return text;
    while (limit > 0 && (text.data[limit] & 0xC0) == 0x80)
        limit--;
    return (Str){text.data, limit};
}

// Eight bytes, the first of them lowest.
static inline uint64_t load_word(const char *bytes) {
    uint64_t word;
    memcpy(&word, bytes, sizeof word);
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
    word = __builtin_bswap64(word);
#endif
    return word;
}

static inline bool is_space(char c) {
    return c == ' ' || c == '\n' || c == '\t' || c == '\r';
}

static inline bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

static inline bool is_ascii_letter(char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

static inline Str str_trim(Str text) {
    while (text.length > 0 && is_space(text.data[0]))
        text = str_after(text, 1);
    while (text.length > 0 && is_space(text.data[text.length - 1]))
        text.length--;
    return text;
}

// Takes the bytes that belong off the front.
static inline Str str_take_while(Str *text, bool (*belongs)(char)) {
    Str run = {text->data, 0};
    while (run.length < text->length && belongs(text->data[run.length]))
        run.length++;
    *text = str_after(*text, run.length);
    return run;
}

// Takes the first line off the front, with its line feed if it has one.
static inline Str str_take_line(Str *text) {
    const char *end = memchr(text->data, '\n', text->length);
    Str line = end != NULL ? str_between(text->data, end + 1) : *text;
    *text = str_after(*text, line.length);
    return line;
}

// Takes the next run of bytes that are not whitespace off the front. It is empty at the end.
static inline Str str_take_word(Str *text) {
    str_take_while(text, is_space);
    Str word = {text->data, 0};
    while (word.length < text->length && !is_space(word.data[word.length]))
        word.length++;
    *text = str_after(*text, word.length);
    return word;
}

// Trims and turns each run of whitespace into one space. `out` has room for text.length bytes.
static inline Str str_collapse(Str text, char *out) {
    size_t length = 0;
    text = str_trim(text);
    for (size_t i = 0; i < text.length; i++) {
        if (!is_space(text.data[i]))
            out[length++] = text.data[i];
        else if (!is_space(text.data[i - 1]))
            out[length++] = ' ';
    }
    return (Str){out, length};
}
