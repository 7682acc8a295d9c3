// Compact JSON text, which xpq has written itself: no whitespace, and no fault to look for.
//
// To the engines a map or an array is a string: its JSON text behind JSON_MARK, a byte that UTF-8
// never has. The parser sees to it that only constructors and printers get such a string.
#pragma once

#include "base/number.h"
#include "markup/markup.h"

#include <math.h>

#define JSON_MARK '\xFF'

static inline bool is_marked_json(Str string) {
    return string.length > 0 && string.data[0] == JSON_MARK;
}

static inline bool is_marked_map(Str marked) {
    return marked.data[1] == '{';
}

// The JSON text of a map or an array; any other string as it is.
static inline Str without_json_mark(Str string) {
    return str_after(string, is_marked_json(string));
}

// What stands between the outer brackets of a marked map or array.
static inline Str json_members(Str marked) {
    return (Str){marked.data + 2, marked.length - 3};
}

// JSON has no NaN or infinity.
static inline Str json_number(double number, char digits[NUMBER_TEXT_MAX]) {
    return isfinite(number) ? number_format(number, digits) : STR("null");
}

// Takes the first key or value off such members, with the colon or comma after it.
Str json_take(Str *members);
// Appends the text for which a string in quotes stands.
void json_unescape(Buffer *out, Str quoted);
// Writes `json` in a layout: indented, or with the whitespace in its values collapsed. `escaper` is
// for SYNTAX_JSON, and `scratch` is any buffer.
void json_lay_out(Output *out, Str json, Layout layout, IndentStep step, const Escaper *escaper,
                  Buffer *scratch);
