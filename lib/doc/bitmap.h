// A bit for each node.
#pragma once

#include "doc/document.h"

static inline size_t bitmap_words(Node count) {
    return (size_t)count / 64 + 1;
}

// All clear; NULL when memory runs out. free() releases it.
static inline uint64_t *bitmap_new(Node count) {
    return array_zeroed(bitmap_words(count), sizeof(uint64_t));
}

static inline void bitmap_set(uint64_t *bits, Node node) {
    bits[node / 64] |= 1ULL << node % 64;
}

static inline bool bitmap_has(const uint64_t *bits, Node node) {
    return bits[node / 64] >> node % 64 & 1;
}
