// Gives each distinct key a small number: 0, 1, 2... in order of first appearance. A key is a text
// and an integer, its `space`. The hash is keyed afresh in each process, so no file can be crafted
// to collide. A zeroed Interner is empty.
#pragma once

#include "base/arena.h"
#include "base/array.h"

#include <stdint.h>

#define NOT_INTERNED UINT32_MAX

typedef struct {
    Str text;
    uint64_t space;
} InternKey;

typedef struct {
    uint32_t hash, id_plus_one;
} InternSlot;

typedef struct {
    ARRAY(InternKey) keys; // by id
    InternSlot *slots;     // open addressing; at most half full
    size_t slot_count;
    uint64_t secret[2];
    bool borrows; // set by the owner: texts outlive the table and need no copy
    Arena copies;
} Interner;

// NOT_INTERNED when memory runs out.
uint32_t intern(Interner *table, uint64_t space, Str text);
uint32_t intern_find(const Interner *table, uint64_t space, Str text);
// Forgets every key, in time proportional to their number.
void intern_clear(Interner *table);
void intern_free(Interner *table);
