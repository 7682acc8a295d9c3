// The inner loop of escaping, which checks and copies sixteen bytes at a time.
#pragma once

#include "markup/escape.h"

#define ALWAYS_INLINE static inline __attribute__((always_inline))

enum {
    ESCAPE_PADDING = sizeof(ByteVector),
    LONGEST_FORM = 6,       // of those in ESCAPE_FORMS
    ESCAPE_PIECE = 8 << 10, // a longer text would need too much room at once
};

// The values of Escaper.actions. The others are places in ESCAPE_FORMS.
enum { ESCAPE_COPY, ESCAPE_LOOK_CLOSER };

typedef struct {
    char text[LONGEST_FORM + 1];
    uint8_t length;
} EscapeForm;

extern const EscapeForm ESCAPE_FORMS[];

typedef signed char SignedVector __attribute__((vector_size(16)));

// Makes the space the least of signed bytes, and control characters the greatest.
ALWAYS_INLINE ByteVector biased(ByteVector bytes) {
    return bytes + (0x80 - ' ');
}

// The place of the first byte that may begin something to escape, or else the size of the vector.
// It is quicker without `has_layout`, but then stops at every tab and line feed.
ALWAYS_INLINE size_t first_suspect(const Escaper *escaper, ByteVector bytes, bool has_layout) {
    SignedVector found = (SignedVector)biased(bytes) > (SignedVector)escaper->highest;
    if (has_layout)
        found &= ~((bytes == escaper->spared[0]) | (bytes == escaper->spared[1]));
    found |=
        (bytes == escaper->marks[0]) | (bytes == escaper->marks[1]) | (bytes == escaper->marks[2]);
    return first_set_byte((ByteVector)found);
}

static inline size_t escape_room(size_t length) {
    return LONGEST_FORM * length + ESCAPE_PADDING;
}

// Escapes up to the first character that needs a closer look, and gives how many bytes are left.
// ESCAPE_PADDING bytes after the text can be read. *out has escape_room, and is advanced.
ALWAYS_INLINE size_t escape_padded(char **out, const Escaper *escaper, Str text, bool has_layout) {
    const char *at = text.data, *end = at + text.length;
    char *to = *out;
    for (ByteVector bytes;;) {
        memcpy(&bytes, at, sizeof bytes);
        memcpy(to, &bytes, sizeof bytes);
        size_t run = first_suspect(escaper, bytes, has_layout), left = (size_t)(end - at);
        if (run >= left) {
            *out = to + left;
            return 0;
        }
        // With a constant step, the next load need not wait for this test.
        if (run == sizeof bytes) {
            at += sizeof bytes;
            to += sizeof bytes;
            continue;
        }
        at += run;
        to += run;
        unsigned action;
        while ((action = escaper->actions[(unsigned char)*at]) == ESCAPE_COPY && at + 1 < end)
            *to++ = *at++;
        if (action == ESCAPE_LOOK_CLOSER) {
            *out = to;
            return (size_t)(end - at);
        }
        if (action == ESCAPE_COPY) {
            *to++ = *at;
        } else {
            memcpy(to, &ESCAPE_FORMS[action], sizeof(EscapeForm));
            to += ESCAPE_FORMS[action].length;
        }
        at++;
    }
}
