// Where printers write: a buffer that its owner empties from time to time.
#pragma once

#include "print/escape.h"

enum { OUTPUT_CHUNK = 64 << 10 };

typedef struct Output Output;
struct Output {
    Buffer buffer;
    size_t whole; // the bytes known to be complete, should memory run out
    bool eager;   // someone is watching: offer each result as it ends
    // Offers the buffer to its owner, who may take the bytes and reset its length. With `now` they
    // must go out before it returns. NULL keeps everything in the buffer.
    void (*offer)(Output *self, bool now);
};

void output_offer(Output *out, bool now);
// Ends a result. If memory ran out on the way, it takes back what it can of it and fails.
bool output_end(Output *out, char terminator, Error *error);
void output_long_text(Output *out, const Escaper *escaper, Str text);

// A place within a result where the buffer may be emptied.
static inline void output_breathe(Output *out) {
    if (out->buffer.length >= OUTPUT_CHUNK)
        output_offer(out, false);
}

static inline void output_text(Output *out, const Escaper *escaper, Str text) {
    if (text.length <= OUTPUT_CHUNK)
        escape(&out->buffer, escaper, text);
    else
        output_long_text(out, escaper, text);
}

void put_integer(Buffer *out, uint64_t number);

// Select Graphic Rendition sequences. Those for names, lines and separators are grep's.
#define COLOR_FILE STR("\033[35m")
#define COLOR_NUMBER STR("\033[32m")
#define COLOR_SEPARATOR STR("\033[36m")
#define COLOR_ELEMENT STR("\033[1;34m")
#define COLOR_ATTRIBUTE STR("\033[36m")
#define COLOR_VALUE STR("\033[33m")
#define COLOR_COMMENT STR("\033[2m")
#define COLOR_OFF STR("\033[m")

static inline void put_color(Buffer *out, bool wanted, Str color) {
    if (wanted)
        buffer_add(out, color);
}
