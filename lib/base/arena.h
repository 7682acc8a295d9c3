// Memory that is released all at once, or back to a mark. A zeroed Arena is empty.
#pragma once

#include "base/str.h"

typedef struct ArenaChunk ArenaChunk;

typedef struct {
    ArenaChunk *chunk; // the newest, linked to the older ones
    size_t used;       // bytes of it handed out
    ArenaChunk *spare; // kept from a rollback, so that a loop does not allocate each time round
} Arena;

typedef struct {
    ArenaChunk *chunk;
    size_t used;
} ArenaMark;

// These give NULL when memory runs out.
void *arena_bytes(Arena *arena, size_t size);
void *arena_zeroed(Arena *arena, size_t count, size_t item_size);
char *arena_copy(Arena *arena, Str text); // adds a NUL; it can be read in whole words of 8 bytes
#define ARENA_NEW(arena, type, count) ((type *)arena_zeroed(arena, count, sizeof(type)))

void arena_drop_chunks(Arena *arena, const ArenaChunk *kept);
void arena_free(Arena *arena);

static inline ArenaMark arena_mark(const Arena *arena) {
    return (ArenaMark){arena->chunk, arena->used};
}

static inline void arena_rollback(Arena *arena, ArenaMark mark) {
    if (arena->chunk != mark.chunk)
        arena_drop_chunks(arena, mark.chunk);
    arena->used = mark.used;
}

static inline void arena_clear(Arena *arena) {
    arena_rollback(arena, (ArenaMark){0});
}
