#include "input/source/source.h"

#include "base/invariant.h"

#include <stdlib.h>

enum { DEFAULT_PEEK_SIZE = 32000 };

static size_t produce(Source *source, char *bytes, size_t capacity, bool may_wait) {
    assert(capacity >= SOURCE_LEAST_ROOM && !source_is_over(source));
    size_t count = source->produce(source, bytes, capacity, may_wait);
    assert(count <= capacity && (count > 0 || source_is_over(source) || !may_wait));
    return count;
}

size_t source_read(Source *source, char *bytes, size_t capacity, bool may_wait) {
    if (capacity < SOURCE_LEAST_ROOM)
        source_fill(source, 1, may_wait);
    Str ahead = source_ahead(source);
    size_t count = ahead.length < capacity ? ahead.length : capacity;
    if (count > 0) {
        memcpy(bytes, ahead.data, count);
        source->taken += count;
    }
    if (capacity - count >= SOURCE_LEAST_ROOM && !source_is_over(source))
        count += produce(source, bytes + count, capacity - count, may_wait && count == 0);
    return count;
}

bool source_fill(Source *source, size_t wanted, bool may_wait) {
    Buffer *ahead = &source->ahead;
    size_t step = source->peek_size > 0 ? source->peek_size : DEFAULT_PEEK_SIZE;
    if (step < SOURCE_LEAST_ROOM)
        step = SOURCE_LEAST_ROOM;
    while (source_ahead(source).length < wanted && !source_is_over(source)) {
        if (source->taken > 0) {
            ahead->length -= source->taken;
            memmove(ahead->data, ahead->data + source->taken, ahead->length);
            source->taken = 0;
        }
        if (!buffer_reserve(ahead, step)) {
            error_memory(&source->fault);
            break;
        }
        size_t count = produce(source, ahead->data + ahead->length, step, may_wait);
        if (count == 0 && !source_is_over(source))
            return false;
        ahead->length += count;
    }
    return true;
}

Str source_peek(Source *source, size_t wanted) {
    source_fill(source, wanted, true);
    return source_ahead(source);
}

void source_skip(Source *source, size_t count) {
    assert(count <= source_ahead(source).length);
    source->taken += count;
}

bool source_skip_padding(Source *source, uint64_t *skipped, bool may_wait) {
    while (source_fill(source, 1, may_wait)) {
        Str ahead = source_ahead(source);
        size_t count = 0;
        while (count < ahead.length && (ahead.data[count] == '\0' || is_space(ahead.data[count])))
            count++;
        source_skip(source, count);
        *skipped += count;
        if (count < ahead.length || source_is_over(source))
            return true;
    }
    return false;
}

bool source_unread(Source *source, Str bytes, Error *error) {
    Buffer *ahead = &source->ahead;
    if (bytes.length == 0)
        return true;
    if (bytes.length > source->taken) {
        size_t missing = bytes.length - source->taken;
        if (!buffer_reserve(ahead, missing))
            return error_memory(error);
        memmove(ahead->data + bytes.length, ahead->data + source->taken,
                ahead->length - source->taken);
        ahead->length += missing;
        source->taken = bytes.length;
    }
    source->taken -= bytes.length;
    memcpy(ahead->data + source->taken, bytes.data, bytes.length);
    return true;
}

void source_skip_to_end(Source *source) {
    for (Str bytes; (bytes = source_peek(source, 1)).length > 0;)
        source_skip(source, bytes.length);
}

bool source_is_sound(const Source *source, Error *error) {
    return !source->fault.failed || error_copy(error, &source->fault);
}

void source_end_like(Source *source, const Source *other) {
    assert(source_is_over(other));
    source->ended = source_is_sound(other, &source->fault);
    source->passed_trailing_bytes |= other->passed_trailing_bytes;
    source->gave_wrong_bytes |= other->gave_wrong_bytes;
}

void source_restart(Source *source) {
    source->taken = source->ahead.length = 0;
    source->ended = source->passed_trailing_bytes = false;
    source->fault.failed = source->gave_wrong_bytes = false;
}

Source *source_pop(Source *source) {
    if (source->release != NULL)
        source->release(source);
    Source *below = source->below;
    buffer_free(&source->ahead);
    free(source);
    return below;
}

void source_close(Source *top) {
    while (top != NULL)
        top = source_pop(top);
}
