#include "value/context.h"

#include "query/expr.h"

enum { FIRST_CAPACITY = 16 };

bool context_key(const Context *context, unsigned uses, ContextKey *key) {
    double position = uses & USES_POSITION ? context->position : 0;
    double size = uses & USES_SIZE ? context->size : 0;
    if (position > UINT32_MAX || size > UINT32_MAX)
        return false;
    *key = (ContextKey){uses & USES_NODE ? context->node : 0, (uint32_t)position, (uint32_t)size};
    return true;
}

// Open addressing, at most half full.
static ContextEntry *entry_for(const ContextTable *table, ContextKey key) {
    uint64_t hash = (key.node + ((uint64_t)key.position << 32) + key.size * 0xC2B2AE3D27D4EB4FU) *
                    0x9E3779B97F4A7C15U;
    for (size_t slot = hash >> (64 - __builtin_ctzll(table->capacity));; slot++) {
        ContextEntry *entry = &table->entries[slot & (table->capacity - 1)];
        if (!entry->filled || memcmp(&entry->key, &key, sizeof key) == 0)
            return entry;
    }
}

bool context_table_find(const ContextTable *table, ContextKey key, double *value) {
    const ContextEntry *entry = table->count > 0 ? entry_for(table, key) : NULL;
    if (entry == NULL || !entry->filled)
        return false;
    *value = entry->value;
    return true;
}

bool context_table_add(ContextTable *table, ContextKey key, double value) {
    if (2 * table->count >= table->capacity) {
        ContextTable larger = {NULL, table->count,
                               table->capacity > 0 ? 2 * table->capacity : FIRST_CAPACITY};
        larger.entries = array_zeroed(larger.capacity, sizeof(ContextEntry));
        if (larger.entries == NULL)
            return false;
        for (size_t i = 0; i < table->capacity; i++)
            if (table->entries[i].filled)
                *entry_for(&larger, table->entries[i].key) = table->entries[i];
        free(table->entries);
        *table = larger;
    }
    *entry_for(table, key) = (ContextEntry){key, true, value};
    table->count++;
    return true;
}

void context_table_free(ContextTable *table) {
    free(table->entries);
    *table = (ContextTable){0};
}
