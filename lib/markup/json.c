#include "markup/json.h"

#include "base/ascii.h"
#include "base/utf8.h"
#include "markup/quick.h"

// Of the string in quotes with which `json` begins.
static size_t string_length(Str json) {
    size_t at = 1;
    while (json.data[at] != '"')
        at += json.data[at] == '\\' ? 2 : 1;
    return at + 1;
}

static bool opens(char c) {
    return c == '{' || c == '[';
}

static bool closes(char c) {
    return c == '}' || c == ']';
}

Str json_take(Str *members) {
    size_t length = 0;
    for (size_t depth = 0; length < members->length;) {
        char c = members->data[length];
        if (depth == 0 && (c == ',' || c == ':'))
            break;
        depth = depth + opens(c) - closes(c);
        length += c == '"' ? string_length(str_after(*members, length)) : 1;
    }
    Str taken = {members->data, length};
    *members = str_after(*members, length + (length < members->length));
    return taken;
}

// `text` follows a backslash. Gives the length of the escape in it.
static size_t put_unescaped(Buffer *out, const char *text) {
    if (text[0] != 'u') {
        char c = text[0];
        buffer_add_char(out, (char)(c == 'n' ? '\n' : c == 't' ? '\t' : c == 'r' ? '\r' : c));
        return 1;
    }
    uint32_t code = 0;
    for (size_t i = 1; i <= 4; i++)
        code = code * 16 + (uint32_t)digit_value(text[i], 16);
    char bytes[UTF8_MAX];
    buffer_add(out, (Str){bytes, utf8_encode(code, bytes)});
    return 5;
}

void json_unescape(Buffer *out, Str quoted) {
    const char *at = quoted.data + 1, *end = quoted.data + quoted.length - 1;
    for (const char *backslash; (backslash = memchr(at, '\\', (size_t)(end - at))) != NULL;) {
        buffer_add(out, str_between(at, backslash));
        at = backslash + 1 + put_unescaped(out, backslash + 1);
    }
    buffer_add(out, str_between(at, end));
}

static void put_string_afresh(Output *out, Str quoted, bool collapses, const Escaper *escaper,
                              Buffer *scratch) {
    buffer_clear(scratch);
    json_unescape(scratch, quoted);
    out->buffer.failed |= scratch->failed;
    Str text = buffer_text(scratch);
    output_json_string(out, escaper, collapses ? str_collapse(text, scratch->data) : text);
}

static void begin_line(Output *out, IndentStep step, size_t depth) {
    output_drain_if_full(out);
    quick_new_line(&out->buffer, step, depth);
}

// Writes a character that is in no string. An empty object or array stays on one line.
static void put_indented(Output *out, IndentStep step, const char *at, size_t *depth) {
    if (closes(*at) && !opens(at[-1]))
        begin_line(out, step, --*depth);
    buffer_add_char(&out->buffer, *at);
    if (*at == ':')
        buffer_add_char(&out->buffer, ' ');
    else if (*at == ',')
        begin_line(out, step, *depth);
    else if (opens(*at) && !closes(at[1]))
        begin_line(out, step, ++*depth);
}

void json_lay_out(Output *out, Str json, Layout layout, IndentStep step, const Escaper *escaper,
                  Buffer *scratch) {
    bool is_for_terminal = escaper->flags & ESCAPE_TERMINAL;
    if (layout == LAYOUT_AS_IS && !is_for_terminal) {
        buffer_add(&out->buffer, json);
        return;
    }
    for (size_t depth = 0, length; json.length > 0; json = str_after(json, length)) {
        bool is_string = json.data[0] == '"';
        length = is_string ? string_length(json) : 1;
        Str token = {json.data, length};
        bool is_key = length < json.length && json.data[length] == ':';
        bool collapses = layout == LAYOUT_ONE_LINE && !is_key;
        if (is_string && (collapses || is_for_terminal))
            put_string_afresh(out, token, collapses, escaper, scratch);
        else if (!is_string && layout == LAYOUT_PRETTY)
            put_indented(out, step, json.data, &depth);
        else
            buffer_add(&out->buffer, token);
    }
}
