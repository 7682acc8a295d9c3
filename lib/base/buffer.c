#include "base/buffer.h"

#include "base/array.h"

#include <stdarg.h>
#include <stdio.h>

bool buffer_grow(Buffer *buffer, size_t more) {
    if (more < SIZE_MAX / 4 &&
        array_grow(&buffer->data, &buffer->capacity, buffer->length + more + 1, 1))
        return true;
    buffer->failed = true;
    return false;
}

void buffer_format(Buffer *buffer, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    if (length < 0 || !buffer_reserve(buffer, (size_t)length)) {
        buffer->failed = true;
        return;
    }
    va_start(arguments, format);
    (void)vsnprintf(buffer->data + buffer->length, (size_t)length + 1, format, arguments);
    va_end(arguments);
    buffer->length += (size_t)length;
}

void buffer_free(Buffer *buffer) {
    free(buffer->data);
    *buffer = (Buffer){0};
}
