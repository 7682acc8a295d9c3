// Case and whitespace as HTML, encodings and file extensions know them: in ASCII, whatever the
// locale.
#pragma once

#include "base/str.h"

static inline char ascii_lower(char c) {
    return (char)(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c);
}

// XML's whitespace, and the form feed.
static inline bool is_html_space(char c) {
    return is_space(c) || c == '\f';
}

static inline void skip_html_spaces(Str *text) {
    str_take_while(text, is_html_space);
}

// -1 if it is no digit in the base, which is from 2 to 36.
static inline int digit_value(char c, uint32_t base) {
    int value = is_digit(c) ? c - '0' : is_ascii_letter(c) ? ascii_lower(c) - 'a' + 10 : -1;
    return value < (int)base ? value : -1;
}

// In the rest, `lower` has no capitals.

static inline bool str_starts_in_any_case(Str text, Str lower) {
    for (size_t i = 0; i < lower.length; i++)
        if (i == text.length || ascii_lower(text.data[i]) != lower.data[i])
            return false;
    return true;
}

static inline bool str_equal_in_any_case(Str text, Str lower) {
    return text.length == lower.length && str_starts_in_any_case(text, lower);
}

// Takes the word off the front, if it is there.
static inline bool str_skip_in_any_case(Str *text, Str lower) {
    if (!str_starts_in_any_case(*text, lower))
        return false;
    *text = str_after(*text, lower.length);
    return true;
}
