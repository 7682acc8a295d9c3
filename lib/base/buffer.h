// Bytes built up by appending. A zeroed Buffer is empty. Running out of memory sets `failed`,
// which stays set, so a writer checks once, before it uses the bytes.
#pragma once

#include "base/error.h"
#include "base/str.h"

typedef struct {
    char *data;
    size_t length, capacity;
    bool failed;
} Buffer;

bool buffer_grow(Buffer *buffer, size_t more);
PRINTF_LIKE(2) void buffer_format(Buffer *buffer, const char *format, ...);
void buffer_free(Buffer *buffer);

// Makes room for `more` bytes after the length.
static inline bool buffer_reserve(Buffer *buffer, size_t more) {
    return buffer->capacity - buffer->length > more || buffer_grow(buffer, more);
}

static inline void buffer_add(Buffer *buffer, Str text) {
    if (text.length > 0 && buffer_reserve(buffer, text.length)) {
        memcpy(buffer->data + buffer->length, text.data, text.length);
        buffer->length += text.length;
    }
}

static inline void buffer_add_char(Buffer *buffer, char c) {
    if (buffer_reserve(buffer, 1))
        buffer->data[buffer->length++] = c;
}

// Empties it and forgets a failure, but keeps its memory.
static inline void buffer_clear(Buffer *buffer) {
    buffer->length = 0;
    buffer->failed = false;
}

static inline Str buffer_text(const Buffer *buffer) {
    return (Str){buffer->data != NULL ? buffer->data : "", buffer->length};
}
