// Where each kind of node keeps its string-value, for the files that write the node array.
//
// For a value in Document.values, the node's offset holds the place of its bytes above LENGTH_BITS
// bits of length. A length of LONG_LENGTH or more stands in a word before the bytes instead.
#pragma once

#include "base/invariant.h"
#include "doc/document.h"

enum { LENGTH_BITS = 16, LONG_LENGTH = (1 << LENGTH_BITS) - 1, WORD = sizeof(uint64_t) };

typedef enum {
    // In Document.text, from the node's offset to where the next node outside it falls.
    STORED_IN_TEXT,
    STORED_IN_VALUES,
    // In Document.values too, and a word after it says where the node falls in Document.text.
    STORED_WITH_PLACE,
    STORED_IN_LABEL, // Label.bound
} Storage;

static inline Storage storage_of(NodeKind kind) {
    switch (kind) {
    case NODE_ROOT:
    case NODE_ELEMENT:
    case NODE_TEXT:
        return STORED_IN_TEXT;
    case NODE_ATTRIBUTE:
        return STORED_IN_VALUES;
    case NODE_COMMENT:
    case NODE_INSTRUCTION:
        return STORED_WITH_PLACE;
    case NODE_NAMESPACE:
    case NODE_DECLARATION:
        return STORED_IN_LABEL;
    }
    UNREACHABLE();
}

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
