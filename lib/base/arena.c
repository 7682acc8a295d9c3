#include "base/arena.h"

#include <stdint.h>
#include <stdlib.h>

enum { ALIGNMENT = 8, SMALLEST_CHUNK = 8 << 10, LARGEST_ORDINARY_CHUNK = 1 << 20 };

struct ArenaChunk {
    ArenaChunk *older;
    size_t size;
    char bytes[];
};

static bool add_chunk(Arena *arena, size_t needed) {
    ArenaChunk *chunk = arena->spare;
    if (chunk != NULL && chunk->size >= needed) {
        arena->spare = NULL;
    } else {
        size_t size = arena->chunk != NULL ? arena->chunk->size * 2 : SMALLEST_CHUNK;
        if (size > LARGEST_ORDINARY_CHUNK)
            size = LARGEST_ORDINARY_CHUNK;
        if (size < needed)
            size = needed;
        chunk = malloc(sizeof *chunk + size);
        if (chunk == NULL)
            return false;
        chunk->size = size;
    }
    chunk->older = arena->chunk;
    arena->chunk = chunk;
    arena->used = 0;
    return true;
}

void *arena_bytes(Arena *arena, size_t size) {
    if (size > SIZE_MAX / 4)
        return NULL;
    size = (size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
    if ((arena->chunk == NULL || arena->chunk->size - arena->used < size) &&
        !add_chunk(arena, size))
        return NULL;
    arena->used += size;
    return arena->chunk->bytes + arena->used - size;
}

void *arena_zeroed(Arena *arena, size_t count, size_t item_size) {
    size_t size;
    void *block = __builtin_mul_overflow(count, item_size, &size) ? NULL : arena_bytes(arena, size);
    return block != NULL ? memset(block, 0, size) : NULL;
}

char *arena_copy(Arena *arena, Str text) {
    char *copy = arena_bytes(arena, text.length + 1);
    if (copy == NULL)
        return NULL;
    if (text.length > 0)
        memcpy(copy, text.data, text.length);
    copy[text.length] = '\0';
    return copy;
}

void arena_drop_chunks(Arena *arena, const ArenaChunk *kept) {
    while (arena->chunk != kept) {
        ArenaChunk *chunk = arena->chunk;
        arena->chunk = chunk->older;
        if (arena->spare == NULL || arena->spare->size < chunk->size) {
            free(arena->spare);
            arena->spare = chunk;
        } else {
            free(chunk);
        }
    }
}

void arena_free(Arena *arena) {
    arena_clear(arena);
    free(arena->spare);
    arena->spare = NULL;
}
