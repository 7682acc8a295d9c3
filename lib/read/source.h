// A stream of bytes that can be looked into before it is read. An Input is a stack of these: a
// file, then perhaps a decompressor, then perhaps a converter, each reading the one below.
#pragma once

#include "base/buffer.h"

typedef struct Source Source;

// Each kind of source embeds this as its first member, and is allocated with malloc.
struct Source {
    ptrdiff_t (*produce)(Source *self, char *bytes, size_t capacity, Error *fault); // as read(2)
    void (*release)(Source *self); // or NULL; frees neither `self` nor `below`
    Source *below;
    Buffer ahead; // produced or put back; those from `taken` on are yet to be read
    size_t taken;
    size_t peek_size; // how much to ask for at a time when looking ahead; 0 for the default
    bool ended;
    Error fault; // stays, and is reported once the bytes before it have been read
};

// At least one byte, 0 at the end, -1 after a fault.
ptrdiff_t source_read(Source *source, char *bytes, size_t capacity, Error *error);
// The next bytes, valid until the next call: at least `wanted` unless the end or a fault comes
// first.
Str source_peek(Source *source, size_t wanted);
// Passes over bytes that source_peek gave.
void source_skip(Source *source, size_t count);
bool source_unread(Source *source, Str bytes, Error *error);
// Copies the source's fault, if it has one, and gives whether it has none.
bool source_is_sound(const Source *source, Error *error);
// Frees the source and gives the one below.
Source *source_pop(Source *source);

// `bytes` are borrowed. A read gives at most `most_per_read` of them, unless that is 0.
Source *source_from_memory(Str bytes, size_t most_per_read, Error *error);

static inline size_t source_buffered(const Source *source) {
    return source->ahead.length - source->taken;
}
