// How values lie in Document.values, for the files that write them.
//
// The offset of an attribute, a comment or an instruction holds the place of its bytes above
// LENGTH_BITS bits of length. A length that does not fit stands in a word before the bytes. After
// those of a comment or an instruction, a word says where the node falls in Document.text.
#pragma once

#include "doc/document.h"

enum { LENGTH_BITS = 16, LONG_LENGTH = (1 << LENGTH_BITS) - 1, WORD = sizeof(uint64_t) };

static inline uint64_t stored_word(const char *place) {
    uint64_t word;
    memcpy(&word, place, WORD);
    return word;
}

static inline Str stored_value(const Document *document, Node node) {
    uint64_t offset = document->offsets[node], length = offset & LONG_LENGTH;
    const char *bytes = document->values.data + (offset >> LENGTH_BITS);
    return (Str){bytes, length < LONG_LENGTH ? length : stored_word(bytes - WORD)};
}

// Appends a value, for which `values` has room, and gives its offset. It may come from later in
// the same buffer.
static inline uint64_t store_value(Buffer *values, Str value) {
    uint64_t length = value.length;
    if (length >= LONG_LENGTH) {
        memcpy(values->data + values->length, &length, WORD);
        values->length += WORD;
        length = LONG_LENGTH;
    }
    memmove(values->data + values->length, value.data, value.length);
    values->length += value.length;
    return (uint64_t)(values->length - value.length) << LENGTH_BITS | length;
}

static inline void store_text_place(Buffer *values, uint64_t place) {
    memcpy(values->data + values->length, &place, WORD);
    values->length += WORD;
}
