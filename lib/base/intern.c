#include "base/intern.h"

#ifdef __linux__
#include <sys/auxv.h>
#endif

enum { FEWEST_SLOTS = 32 };

static uint64_t mix(uint64_t a, uint64_t b) {
#ifdef __SIZEOF_INT128__
    __extension__ unsigned __int128 product = (unsigned __int128)a * b;
    return (uint64_t)product ^ (uint64_t)(product >> 64);
#else
    return (a * b) ^ (((a >> 32) * (b >> 32)) + ((a >> 32) * (uint32_t)b >> 32));
#endif
}

static uint32_t hash_key(const Interner *table, uint64_t space, Str text) {
    uint64_t factor = table->secret[1], state = mix(table->secret[0] ^ space, factor);
    uint64_t word = 0;
    state ^= text.length;
    for (; text.length > sizeof word; text = str_after(text, sizeof word)) {
        memcpy(&word, text.data, sizeof word);
        state = mix(state, factor) ^ word;
    }
    word = 0;
    for (size_t i = 0; i < text.length; i++)
        word = word << 8 | (unsigned char)text.data[i];
    return (uint32_t)mix(mix(mix(state, factor) ^ word, factor), 0x9E3779B97F4A7C15U);
}

// Linux hands every process sixteen random bytes. Elsewhere, addresses differ from run to run.
static void choose_secret(Interner *table) {
    uint64_t words[2] = {(uintptr_t)table, (uintptr_t)&words};
#ifdef __linux__
    const void *random = (const void *)getauxval(AT_RANDOM); // NOLINT(performance-no-int-to-ptr)
    if (random != NULL)
        memcpy(words, random, sizeof words);
#endif
    table->secret[0] = mix(words[0], 0xD6E8FEB86659FD93U);
    table->secret[1] = mix(words[1], 0xA0761D6478BD642FU) | 1 | UINT64_C(1) << 63;
}

static InternSlot *probe(const Interner *table, uint32_t hash, uint64_t space, Str text) {
    for (size_t i = hash;; i++) {
        InternSlot *slot = &table->slots[i & (table->slot_count - 1)];
        if (slot->id_plus_one == 0)
            return slot;
        const InternKey *key = &table->keys.items[slot->id_plus_one - 1];
        if (slot->hash == hash && key->space == space && str_equal(key->text, text))
            return slot;
    }
}

static bool double_slots(Interner *table) {
    size_t count = table->slot_count > 0 ? table->slot_count * 2 : FEWEST_SLOTS;
    InternSlot *slots = array_zeroed(count, sizeof *slots);
    if (slots == NULL)
        return false;
    if (table->secret[1] == 0)
        choose_secret(table);
    for (size_t old = 0; old < table->slot_count; old++) {
        if (table->slots[old].id_plus_one == 0)
            continue;
        size_t i = table->slots[old].hash;
        while (slots[i & (count - 1)].id_plus_one != 0)
            i++;
        slots[i & (count - 1)] = table->slots[old];
    }
    free(table->slots);
    table->slots = slots;
    table->slot_count = count;
    return true;
}

uint32_t intern(Interner *table, uint64_t space, Str text) {
    if (table->keys.count * 2 >= table->slot_count &&
        (table->keys.count >= INT32_MAX || !double_slots(table)))
        return NOT_INTERNED;
    uint32_t hash = hash_key(table, space, text);
    InternSlot *slot = probe(table, hash, space, text);
    if (slot->id_plus_one == 0) {
        if (!table->borrows && (text.data = arena_copy(&table->copies, text)) == NULL)
            return NOT_INTERNED;
        if (!ARRAY_PUSH(table->keys, (InternKey){text, space}))
            return NOT_INTERNED;
        *slot = (InternSlot){hash, (uint32_t)table->keys.count};
    }
    return slot->id_plus_one - 1;
}

uint32_t intern_find(const Interner *table, uint64_t space, Str text) {
    if (table->keys.count == 0)
        return NOT_INTERNED;
    return probe(table, hash_key(table, space, text), space, text)->id_plus_one - 1;
}

void intern_clear(Interner *table) {
    if (table->slot_count > FEWEST_SLOTS) {
        free(table->slots);
        table->slots = NULL;
        table->slot_count = 0;
    } else if (table->keys.count > 0) {
        memset(table->slots, 0, table->slot_count * sizeof *table->slots);
    }
    table->keys.count = 0;
    arena_clear(&table->copies);
}

void intern_free(Interner *table) {
    free(table->keys.items);
    free(table->slots);
    arena_free(&table->copies);
    *table = (Interner){.borrows = table->borrows};
}
