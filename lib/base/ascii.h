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

// In both of these, `lower` has no capitals.

static inline bool str_starts_in_any_case(Str text, Str lower) {
    for (size_t i = 0; i < lower.length; i++)
        if (i == text.length || ascii_lower(text.data[i]) != lower.data[i])
            return false;
    return true;
}

static inline bool str_equal_in_any_case(Str text, Str lower) {
    return text.length == lower.length && str_starts_in_any_case(text, lower);
}
