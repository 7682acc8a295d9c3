#include "query/parse/css_reader.h"

#include "base/ascii.h"
#include "base/invariant.h"
#include "base/number.h"
#include "base/utf8.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>

enum { REPLACEMENT_CHARACTER = 0xFFFD, MOST_HEX_DIGITS = 6 };

Span css_span(const CssReader *reader, const char *from) {
    if (!reader->verbatim)
        return reader->place;
    return (Span){reader->place.start + (uint32_t)(from - reader->start),
                  reader->place.start + (uint32_t)(reader->at - reader->start)};
}

bool css_fail(const CssReader *reader, const char *from, const char *format, ...) {
    char message[sizeof reader->normal->error->message];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    CssReader through = *reader;
    if (from == reader->at)
        through.at += utf8_decode(str_between(from, reader->end), &(uint32_t){0});
    return NORMAL_FAIL(reader->normal, css_span(&through, from), "%s", message);
}

bool css_take(CssReader *reader, const char *text) {
    bool found = str_starts_with(str_between(reader->at, reader->end), str_from(text));
    reader->at += found ? strlen(text) : 0;
    return found;
}

static bool is_line_end(char c) {
    return c == '\n' || c == '\r' || c == '\f';
}

// One that is never closed is left, for the caller to stumble on.
bool css_skip_comments(CssReader *reader) {
    const char *from = reader->at;
    while (css_peek(reader, 0) == '/' && css_peek(reader, 1) == '*') {
        const char *closing = str_find(str_between(reader->at + 2, reader->end), STR("*/"));
        if (closing == NULL)
            break;
        reader->at = closing + 2;
    }
    return reader->at > from;
}

bool css_skip_space(CssReader *reader) {
    bool found = false;
    for (css_skip_comments(reader); is_html_space(css_peek(reader, 0)); css_skip_comments(reader)) {
        reader->at++;
        found = true;
    }
    return found;
}

static bool starts_name(char c) {
    return (ascii_lower(c) >= 'a' && ascii_lower(c) <= 'z') || c == '_' || (unsigned char)c >= 0x80;
}

static bool escape_is_at(const CssReader *reader, size_t ahead) {
    char next = css_peek(reader, ahead + 1);
    return css_peek(reader, ahead) == '\\' && next != '\0' && !is_line_end(next);
}

bool css_name_is_next(const CssReader *reader) {
    size_t first = css_peek(reader, 0) == '-' ? 1 : 0;
    char c = css_peek(reader, first);
    return starts_name(c) || escape_is_at(reader, first) || (first == 1 && c == '-');
}

// As in \: or \31 , where one space after the digits belongs to the escape.
static void read_escape(CssReader *reader, Buffer *text) {
    reader->at++;
    if (digit_value(css_peek(reader, 0), 16) < 0) {
        buffer_add_char(text, *reader->at++);
        return;
    }
    uint32_t code = 0;
    for (int digits = 0; digits < MOST_HEX_DIGITS && digit_value(css_peek(reader, 0), 16) >= 0;
         digits++)
        code = code * 16 + (uint32_t)digit_value(*reader->at++, 16);
    if (!css_take(reader, "\r\n") && is_html_space(css_peek(reader, 0)))
        reader->at++;
    if (code == 0 || code > 0x10FFFF || (code >= 0xD800 && code <= 0xDFFF))
        code = REPLACEMENT_CHARACTER;
    char bytes[UTF8_MAX];
    buffer_add(text, (Str){bytes, utf8_encode(code, bytes)});
}

// Moves the text into the arena.
static bool keep(const CssReader *reader, Buffer *text, Str *kept) {
    *kept = (Str){text->failed ? NULL : arena_copy(reader->normal->arena, buffer_text(text)),
                  text->length};
    buffer_free(text);
    return kept->data != NULL || error_memory(reader->normal->error);
}

bool css_read_name(CssReader *reader, Str *name) {
    assert(css_name_is_next(reader));
    Buffer text = {0};
    while (true) {
        char c = css_peek(reader, 0);
        if (escape_is_at(reader, 0))
            read_escape(reader, &text);
        else if (starts_name(c) || is_digit(c) || c == '-')
            buffer_add_char(&text, *reader->at++);
        else
            return keep(reader, &text, name);
    }
}

bool css_read_string(CssReader *reader, Str *kept) {
    const char *opening = reader->at++;
    Buffer text = {0};
    for (char c; (c = css_peek(reader, 0)) != *opening;) {
        if (reader->at == reader->end || is_line_end(c)) {
            buffer_free(&text);
            return css_fail(reader, opening, "this string in the selector is never closed");
        }
        if (escape_is_at(reader, 0))
            read_escape(reader, &text);
        else if (c != '\\')
            buffer_add_char(&text, *reader->at++);
        else if (!css_take(reader, "\\\r\n")) // an escaped line end stands for nothing
            reader->at += css_peek(reader, 1) != '\0' ? 2 : 1;
    }
    reader->at++;
    return keep(reader, &text, kept);
}

// 1 or -1, or 0 if there is none.
static double read_sign(CssReader *reader) {
    return css_take(reader, "+") ? 1 : css_take(reader, "-") ? -1 : 0;
}

// No document has as many siblings as the largest that it gives, and sums of those stay exact.
static bool read_digits(CssReader *reader, double *number) {
    const char *from = reader->at;
    while (is_digit(css_peek(reader, 0)))
        reader->at++;
    if (reader->at > from)
        *number = fmin(number_parse(str_between(from, reader->at), true), 1e15);
    return reader->at > from;
}

static bool take_keyword(CssReader *reader, const char *lower) {
    Str next = str_clip(str_between(reader->at, reader->end), strlen(lower));
    bool found = css_word_is(next, lower);
    reader->at += found ? next.length : 0;
    return found;
}

static bool take_progression(CssReader *reader, Progression *progression) {
    bool is_odd = take_keyword(reader, "odd");
    if (is_odd || take_keyword(reader, "even")) {
        *progression = (Progression){2, is_odd ? 1 : 0};
        return true;
    }
    double sign = read_sign(reader) < 0 ? -1 : 1, number = 1;
    bool has_digits = read_digits(reader, &number);
    if (!take_keyword(reader, "n")) {
        *progression = (Progression){0, sign * number};
        return has_digits;
    }
    *progression = (Progression){sign * number, 0};
    css_skip_space(reader);
    sign = read_sign(reader);
    css_skip_space(reader);
    if (sign == 0)
        return true;
    has_digits = read_digits(reader, &number);
    progression->offset = sign * number;
    return has_digits;
}

bool css_read_progression(CssReader *reader, Progression *progression) {
    css_skip_space(reader);
    bool found = take_progression(reader, progression);
    css_skip_space(reader);
    if (found && css_word_is(str_clip(str_between(reader->at, reader->end), 2), "of"))
        return css_fail(reader, reader->at, "xpq does not support 'of' in :nth-child()");
    return (found && css_peek(reader, 0) == ')') ||
           css_fail(reader, reader->at, "expected a position such as 3, odd or 2n+1, and then )");
}
