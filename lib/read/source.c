#include "read/source.h"

#include <stdlib.h>

enum { DEFAULT_PEEK_SIZE = 32000 };

static size_t produce(Source *source, char *bytes, size_t capacity) {
    if (source->ended || source->fault.failed)
        return 0;
    ptrdiff_t count = source->produce(source, bytes, capacity, &source->fault);
    if (count == 0)
        source->ended = true;
    return count > 0 ? (size_t)count : 0;
}

ptrdiff_t source_read(Source *source, char *bytes, size_t capacity, Error *error) {
    // A converter needs room for whole characters.
    enum { LEAST_ROOM = 64 };
    if (capacity < LEAST_ROOM)
        source_peek(source, 1);
    size_t count = source_buffered(source);
    if (count > 0) {
        count = count < capacity ? count : capacity;
        memcpy(bytes, source->ahead.data + source->taken, count);
        source->taken += count;
    } else {
        count = produce(source, bytes, capacity);
    }
    return count > 0 || source_is_sound(source, error) ? (ptrdiff_t)count : -1;
}

Str source_peek(Source *source, size_t wanted) {
    Buffer *ahead = &source->ahead;
    size_t step = source->peek_size > 0 ? source->peek_size : DEFAULT_PEEK_SIZE;
    while (source_buffered(source) < wanted && !source->ended && !source->fault.failed) {
        if (source->taken > 0) {
            ahead->length -= source->taken;
            memmove(ahead->data, ahead->data + source->taken, ahead->length);
            source->taken = 0;
        }
        if (buffer_reserve(ahead, step))
            ahead->length += produce(source, ahead->data + ahead->length, step);
        else
            error_memory(&source->fault);
    }
    return str_after(buffer_text(ahead), source->taken);
}

void source_skip(Source *source, size_t count) {
    source->taken += count;
}

bool source_unread(Source *source, Str bytes, Error *error) {
    Buffer *ahead = &source->ahead;
    if (bytes.length == 0)
        return true;
    if (bytes.length > source->taken) {
        size_t missing = bytes.length - source->taken;
        if (!buffer_reserve(ahead, missing))
            return error_memory(error);
        memmove(ahead->data + bytes.length, ahead->data + source->taken, source_buffered(source));
        ahead->length += missing;
        source->taken = bytes.length;
    }
    source->taken -= bytes.length;
    memcpy(ahead->data + source->taken, bytes.data, bytes.length);
    return true;
}

bool source_is_sound(const Source *source, Error *error) {
    if (source->fault.failed && !error->failed)
        *error = source->fault;
    return !source->fault.failed;
}

Source *source_pop(Source *source) {
    Source *below = source->below;
    if (source->release != NULL)
        source->release(source);
    buffer_free(&source->ahead);
    free(source);
    return below;
}

typedef struct {
    Source source;
    Str rest;
    size_t most_per_read;
} MemorySource;

static ptrdiff_t produce_from_memory(Source *self, char *bytes, size_t capacity, Error *fault) {
    (void)fault;
    MemorySource *memory = (MemorySource *)self;
    size_t count = memory->rest.length < capacity ? memory->rest.length : capacity;
    if (memory->most_per_read > 0 && count > memory->most_per_read)
        count = memory->most_per_read;
    if (count > 0) {
        memcpy(bytes, memory->rest.data, count);
        memory->rest = str_after(memory->rest, count);
    }
    return (ptrdiff_t)count;
}

Source *source_from_memory(Str bytes, size_t most_per_read, Error *error) {
    MemorySource *memory = malloc(sizeof *memory);
    if (memory == NULL) {
        error_memory(error);
        return NULL;
    }
    *memory =
        (MemorySource){{.produce = produce_from_memory, .peek_size = 1000}, bytes, most_per_read};
    return &memory->source;
}
