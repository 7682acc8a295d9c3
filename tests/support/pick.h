// For the generators that put a text together from pieces chosen at random.
#pragma once

#include "base/buffer.h"
#include "support/check.h"

// One of its arguments, which are strings. It draws on the `random` in scope.
#define PICK(...)                                                                                  \
    pick(random, (const char *const[]){__VA_ARGS__}, COUNT_OF(((const char *const[]){__VA_ARGS__})))

static inline const char *pick(Random *random, const char *const *choices, size_t count) {
    return choices[random_below(random, count)];
}

static inline void add(Buffer *out, const char *text) {
    buffer_add(out, str_from(text));
}
