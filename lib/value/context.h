// The context of an evaluation, and tables of values by context.
#pragma once

#include "doc/document.h"

typedef struct {
    Node node;
    double position, size;
    double carry; // see EXPR_CHAIN; a boolean as 0 or 1
} Context;

#define ROOT_CONTEXT ((Context){0, 1, 1, 0})

// The parts of a context that a value depends on; the others are 0.
typedef struct {
    Node node;
    uint32_t position, size;
} ContextKey;

typedef struct {
    ContextKey key;
    bool filled;
    double value;
} ContextEntry;

// A zeroed one is empty.
typedef struct {
    ContextEntry *entries;
    size_t count, capacity;
} ContextTable;

// False if position or size is too large to be part of a key.
bool context_key(const Context *context, unsigned uses, ContextKey *key);
bool context_table_find(const ContextTable *table, ContextKey key, double *value);
// The key is not in it yet. False when memory runs out.
bool context_table_add(ContextTable *table, ContextKey key, double value);
void context_table_free(ContextTable *table);
