// Where printers write: a buffer that its owner empties from time to time.
#pragma once

#include "markup/escape.h"

enum { OUTPUT_CHUNK = 64 << 10 };

typedef struct Output Output;
struct Output {
    Buffer buffer;
    size_t committed; // how many of its bytes are committed
    bool eager;       // someone is watching: drain it after each result
    // Lets the owner take the bytes and reset the buffer's length, which it may put off unless
    // `now`. NULL keeps everything in the buffer.
    void (*drain)(Output *self, bool now);
    // Lets the owner take the buffer and then `text`, which saves a copy. False if it will not, for
    // now. It may be NULL.
    bool (*bypass)(Output *self, Str text);
};

void output_drain(Output *out, bool now);
// Keeps what has been written since the last call. If memory ran out on the way, it takes back what
// it can of that, and fails.
bool output_commit(Output *out, Error *error);
// Ends a result, and commits it.
bool output_end(Output *out, char terminator, Error *error);
// Adds and commits results that were printed elsewhere.
bool output_add_printed(Output *out, Str text, Error *error);
void output_long_text(Output *out, const Escaper *escaper, Str text);

// Called now and then within a result, so that a large one does not gather in the buffer.
static inline void output_drain_if_full(Output *out) {
    if (out->buffer.length >= OUTPUT_CHUNK)
        output_drain(out, false);
}

static inline void output_text(Output *out, const Escaper *escaper, Str text) {
    if (text.length <= OUTPUT_CHUNK)
        escape(&out->buffer, escaper, text);
    else
        output_long_text(out, escaper, text);
}

// `escaper` is for SYNTAX_JSON.
static inline void output_json_string(Output *out, const Escaper *escaper, Str text) {
    buffer_add_char(&out->buffer, '"');
    output_text(out, escaper, text);
    buffer_add_char(&out->buffer, '"');
}

void put_integer(Buffer *out, uint64_t number);

// Select Graphic Rendition sequences. Those for names, lines, separators and matches are grep's.
#define SGR_SEPARATOR "\033[36m"
#define SGR_OFF "\033[m"
#define COLOR_FILE STR("\033[35m")
#define COLOR_NUMBER STR("\033[32m")
#define COLOR_SEPARATOR STR(SGR_SEPARATOR)
#define COLOR_MATCH STR("\033[1;31m")
#define COLOR_ELEMENT STR("\033[1;34m")
#define COLOR_ATTRIBUTE STR("\033[36m")
#define COLOR_VALUE STR("\033[33m")
#define COLOR_COMMENT STR("\033[2m")
#define COLOR_OFF STR(SGR_OFF)

static inline void put_color(Buffer *out, bool wanted, Str color) {
    if (wanted)
        buffer_add(out, color);
}
