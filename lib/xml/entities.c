#include "xml/entities.h"

// Without pointers, so that the loader has nothing to relocate.
typedef struct {
    char name[32], text[7];
    bool needs_no_semicolon;
} Entity;

// `entities`, and `slots`: a hash table of 1 + their indexes, with linear probing.
#include "xml/entity_table.inc"

// The same as in entity_table.py.
static size_t hash(Str name) {
    uint32_t sum = 0;
    for (size_t i = 0; i < name.length; i++)
        sum = (sum + (unsigned char)name.data[i]) * 0x9E3779B1U;
    return sum >> 16;
}

static const Entity *find(Str name) {
    if (name.length >= sizeof entities[0].name)
        return NULL;
    for (size_t i = hash(name); slots[i % COUNT_OF(slots)] != 0; i++) {
        const Entity *entity = &entities[slots[i % COUNT_OF(slots)] - 1];
        if (str_equal(name, str_from(entity->name)))
            return entity;
    }
    return NULL;
}

Str html_entity(Str name) {
    const Entity *entity = find(name);
    return entity != NULL ? str_from(entity->text) : (Str){0};
}

Str html_entity_without_semicolon(Str *name) {
    enum { LONGEST = sizeof "eacute" - 1 };
    for (size_t length = name->length < LONGEST ? name->length : LONGEST; length > 1; length--) {
        const Entity *entity = find((Str){name->data, length});
        if (entity != NULL && entity->needs_no_semicolon) {
            name->length = length;
            return str_from(entity->text);
        }
    }
    return (Str){0};
}
