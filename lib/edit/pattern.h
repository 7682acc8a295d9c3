// The text of an edit is a *pattern*: a value or a fragment of XML, in which a hole stands for each
// expression of --expand. `<a>{@id}</a>` becomes "<a>" HOLE "</a>".
#pragma once

#include "base/buffer.h"

#define HOLE '\x01' // which XML does not allow, so that no other text of an edit has it

// The strings that fill holes, end to end, each after its length.
typedef Str Fillings;

static inline void put_filling(Buffer *out, Str text) {
    buffer_add(out, (Str){(const char *)&text.length, sizeof text.length});
    buffer_add(out, text);
}

static inline Str take_filling(Fillings *fillings) {
    Str text = {fillings->data + sizeof text.length};
    memcpy(&text.length, fillings->data, sizeof text.length);
    *fillings = str_after(*fillings, sizeof text.length + text.length);
    return text;
}

static inline Fillings take_fillings(Fillings *fillings, size_t count) {
    const char *start = fillings->data;
    while (count-- > 0)
        (void)take_filling(fillings);
    return str_between(start, fillings->data);
}

// Takes the text before the first hole off the front, and the hole too. False if there is no hole.
static inline bool take_literal(Str *pattern, Str *literal) {
    const char *hole = memchr(pattern->data, HOLE, pattern->length);
    *literal = hole != NULL ? str_between(pattern->data, hole) : *pattern;
    *pattern = str_after(*pattern, literal->length + (hole != NULL));
    return hole != NULL;
}

// The pattern with its holes filled, which takes their fillings. It may lie in `room`, which is
// then `failed` if memory ran out.
static inline Str fill_holes(Str pattern, Fillings *fillings, Buffer *room) {
    Str literal;
    if (!take_literal(&pattern, &literal))
        return literal;
    room->length = 0;
    do {
        buffer_add(room, literal);
        buffer_add(room, take_filling(fillings));
    } while (take_literal(&pattern, &literal));
    buffer_add(room, literal);
    return buffer_text(room);
}
