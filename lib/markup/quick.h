// Tags and text in plain XML, written with one test for room and copies of a fixed size. Whatever
// is unusual is left to markup.c, which holds the rules.
#pragma once

#include "doc/storage.h"
#include "markup/escape_padded.h"
#include "markup/markup.h"

// What quick_name may write past a name, and the brackets or quotes around it.
enum { NAME_SLACK = 2 * WORD + 4 };

// The functions below need this.
static inline bool quick_suits(const Markup *markup, const Document *document) {
    return !(markup->style.html || markup->style.color || markup->style.terminal) &&
           document->text.capacity - document->text.length >= ESCAPE_PADDING &&
           document->values.capacity - document->values.length >= ESCAPE_PADDING;
}

// As node_value, for a text node. Any document will do.
ALWAYS_INLINE Str text_of(const Document *document, Node node) {
    if (node + 1 == document->count || node_kind(document, node + 1) != NODE_ELEMENT)
        return node_value(document, node);
    uint64_t start = document->offsets[node];
    return (Str){document->text.data + start, document->offsets[node + 1] - start};
}

// A label's name lies in an arena, which hands out whole words.
ALWAYS_INLINE char *quick_name(char *to, Str name) {
    assert((uintptr_t)name.data % WORD == 0);
    memcpy(to, name.data, WORD);
    memcpy(to + WORD, name.data + (name.length > WORD ? WORD : 0), WORD);
    for (size_t done = (size_t)2 * WORD; done < name.length; done += WORD)
        memcpy(to + done, name.data + done, WORD);
    return to + name.length;
}

ALWAYS_INLINE void quick_end_tag(Buffer *out, Str name) {
    if (!buffer_reserve(out, name.length + NAME_SLACK))
        return;
    char *to = out->data + out->length;
    out->length += name.length + 3;
    to[0] = '<';
    to[1] = '/';
    *quick_name(to + 2, name) = '>';
}

// These two give false, and add nothing, if the text is long or holds a rare character.

ALWAYS_INLINE bool quick_text(Buffer *out, const Escaper *escaper, Str text) {
    if (text.length > ESCAPE_PIECE || !buffer_reserve(out, escape_room(text.length)))
        return false;
    char *to = out->data + out->length;
    if (escape_padded(&to, escaper, text, true) > 0)
        return false;
    out->length = (size_t)(to - out->data);
    return true;
}

// With the space before it.
ALWAYS_INLINE bool quick_attribute(Buffer *out, const Escaper *escaper, Str name, Str value) {
    if (value.length > ESCAPE_PIECE ||
        !buffer_reserve(out, name.length + NAME_SLACK + escape_room(value.length)))
        return false;
    char *to = out->data + out->length;
    *to = ' ';
    to = quick_name(to + 1, name);
    *to++ = '=';
    *to++ = '"';
    if (escape_padded(&to, escaper, value, false) > 0)
        return false;
    *to++ = '"';
    out->length = (size_t)(to - out->data);
    return true;
}

// The bracket and the name.
ALWAYS_INLINE void quick_begin_tag(Buffer *out, Str name) {
    if (!buffer_reserve(out, name.length + NAME_SLACK))
        return;
    char *to = out->data + out->length;
    out->length += name.length + 1;
    *to = '<';
    quick_name(to + 1, name);
}

// And a step for each level.
ALWAYS_INLINE void quick_new_line(Buffer *bytes, IndentStep step, size_t depth) {
    enum { RUN = 32 }; // bytes at a time, since that is quicker than just enough
    size_t width = step.width * depth;
    if (!buffer_reserve(bytes, 1 + width + RUN))
        return;
    char *line = bytes->data + bytes->length;
    bytes->length += 1 + width;
    *line++ = '\n';
    for (size_t done = 0; done <= width; done += RUN)
        memset(line + done, step.fill, RUN);
}
