#include "read/entities.h"

#include <stdlib.h>

// Without pointers, so that the loader has nothing to relocate.
typedef struct {
    char name[32], text[8];
} Entity;

static const Entity entities[] = {
#include "read/entity_table.inc"
};

static int compare(const void *name, const void *entity) {
    return strcmp(name, ((const Entity *)entity)->name);
}

Str html_entity(Str name) {
    char key[sizeof entities[0].name] = "";
    if (name.length == 0 || name.length >= sizeof key)
        return (Str){0};
    memcpy(key, name.data, name.length);
    const Entity *entity = bsearch(key, entities, COUNT_OF(entities), sizeof *entity, compare);
    return entity != NULL && strlen(key) == name.length ? str_from(entity->text) : (Str){0};
}
