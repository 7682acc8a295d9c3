// What the libFuzzer targets share.
#pragma once

#include "base/str.h"

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

// A crash, for libFuzzer to keep the input, if the two differ.
static inline void require_same(const char *what, Str first, Str second) {
    if (str_equal(first, second))
        return;
    (void)fprintf(stderr, "%s differ:\n%.*s\n---\n%.*s\n", what, (int)first.length, first.data,
                  (int)second.length, second.data);
    abort();
}

// Settings are drawn from a hash of the input, so that a finding is a plain document or query.
static inline uint64_t hash_of(Str bytes) {
    uint64_t hash = 0xCBF29CE484222325U;
    for (size_t i = 0; i < bytes.length; i++)
        hash = (hash ^ (unsigned char)bytes.data[i]) * 0x100000001B3U;
    return hash ^ hash >> 32;
}

static inline size_t draw(uint64_t *hash, size_t bound) {
    size_t choice = (size_t)(*hash % bound);
    *hash /= bound;
    return choice;
}
