// For POSIX's strerror_r(), which glibc would otherwise replace by its own.
#undef _GNU_SOURCE
#define _POSIX_C_SOURCE 200809L // NOLINT(bugprone-reserved-identifier)

#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

__attribute__((format(printf, 3, 0))) static void record(Error *error, const Error *place,
                                                         const char *format, va_list arguments) {
    if (error->failed)
        return;
    *error = *place;
    error->failed = true;
    (void)vsnprintf(error->message, sizeof error->message, format, arguments);
}

bool error_set(Error *error, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    record(error, &(Error){0}, format, arguments);
    va_end(arguments);
    return false;
}

bool error_at(Error *error, Position position, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    record(error, &(Error){.position = position}, format, arguments);
    va_end(arguments);
    return false;
}

bool error_in_query(Error *error, const char *query, Span span, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    record(error, &(Error){.query = query, .span = span}, format, arguments);
    va_end(arguments);
    return false;
}

bool error_from_system(Error *error, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    record(error, &(Error){.from_system = true}, format, arguments);
    va_end(arguments);
    return false;
}

bool error_system(Error *error, int errno_value) {
    char text[128];
    if (strerror_r(errno_value, text, sizeof text) != 0)
        return error_from_system(error, "system error %d", errno_value);
    return error_from_system(error, "%s", text);
}
