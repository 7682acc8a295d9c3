// The words of a selector, after CSS Syntax Level 3: names, strings and An+B.
#pragma once

#include "base/ascii.h"
#include "query/parse/normal.h"

typedef struct {
    const Normalizer *normal;
    const char *start, *at, *end;
    // Where the selector stands in the query. If it is not `verbatim` there, as when it comes from
    // --var, every part of it is blamed on the whole.
    Span place;
    bool verbatim;
} CssReader;

// In the query: from `from` to the next thing to be read.
Span css_span(const CssReader *reader, const char *from);
// An error about that span or, if that is empty, about the next character. Gives false.
PRINTF_LIKE(3) bool css_fail(const CssReader *reader, const char *from, const char *format, ...);

// NUL at the end.
static inline char css_peek(const CssReader *reader, size_t ahead) {
    return ahead < (size_t)(reader->end - reader->at) ? reader->at[ahead] : '\0';
}

// Each of these reads past what it finds, and gives whether it found it.
bool css_take(CssReader *reader, const char *text);
bool css_skip_comments(CssReader *reader);
// Comments are skipped too, but alone they are no space.
bool css_skip_space(CssReader *reader);

bool css_name_is_next(const CssReader *reader);

static inline bool css_word_is(Str word, const char *keyword) {
    return str_equal_in_any_case(word, str_from(keyword));
}

// These give false after a failure. Escapes are resolved, and the text lives in the arena.
// A name must be next, or a quote.
bool css_read_name(CssReader *reader, Str *name);
bool css_read_string(CssReader *reader, Str *text);

// The positions step * n + offset, for n = 0, 1, 2 ...
typedef struct {
    double step, offset;
} Progression;

bool css_read_progression(CssReader *reader, Progression *progression);
