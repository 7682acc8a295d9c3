// Failures travel as values: a function that fails fills an Error and returns false or NULL.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// Bytes [start, end) of a query's text.
typedef struct {
    uint32_t start, end;
} Span;

// A place in a document, counted from 1. Columns count characters.
typedef struct {
    uint64_t line, column;
} Position;

// Zeroed, it holds no failure. The first failure recorded stays: later ones are its consequences.
typedef struct {
    bool failed;
    bool from_system;  // such as a lack of memory, which says nothing about the input
    Position position; // line 0 unless the fault has a place in a document
    const char *query; // NULL unless the fault has a place in a query: its text, borrowed
    Span span;         // that place
    char message[512];
} Error;

#define PRINTF_LIKE(at) __attribute__((format(printf, at, (at) + 1)))

// Each returns false.
PRINTF_LIKE(2) bool error_set(Error *error, const char *format, ...);
PRINTF_LIKE(3) bool error_at(Error *error, Position position, const char *format, ...);
PRINTF_LIKE(4)
bool error_in_query(Error *error, const char *query, Span span, const char *format, ...);
PRINTF_LIKE(2) bool error_from_system(Error *error, const char *format, ...);
bool error_system(Error *error, int errno_value);

static inline bool error_memory(Error *error) {
    error_from_system(error, "out of memory");
    return false;
}

// Records the failure in `cause`, if it holds one, unless `error` has one already. Returns false.
static inline bool error_copy(Error *error, const Error *cause) {
    if (cause->failed && !error->failed)
        *error = *cause;
    return false;
}

// If `error` holds a failure that is not the system's, moves that to `taken` and gives true.
static inline bool error_take(Error *error, Error *taken) {
    if (!error->failed || error->from_system)
        return false;
    *taken = *error;
    *error = (Error){0};
    return true;
}

// As error_copy, for a failure that is met at a place in a document.
static inline bool error_copy_at(Error *error, Error cause, Position position) {
    cause.position = position;
    return error_copy(error, &cause);
}
