// The memory of a DTD's tables, and look-ups in them.
#include "xml/dtd_storage.h"

#include "xml/event.h"

enum { TEXT_BLOCK_SIZE = 4096, FEW_ATTRIBUTES = 6 };

const Dtd *dtd_retain(const Dtd *dtd) {
    if (dtd != NULL)
        atomic_fetch_add_explicit(&((Dtd *)dtd)->references, 1, memory_order_relaxed);
    return dtd;
}

static void free_tables(Dtd *dtd) {
    for (size_t id = 0; id < dtd->entries.count; id++) {
        StoredElement *element = dtd->entries.items[id];
        if (element != NULL && dtd->names.keys.items[id].space == ELEMENT_NAMES)
            free(element->declared.items);
    }
    dtd_release(dtd->base);
    intern_free(&dtd->names);
    free(dtd->entries.items);
    arena_free(&dtd->memory);
    free(dtd);
}

void dtd_release(const Dtd *dtd) {
    if (dtd != NULL &&
        atomic_fetch_sub_explicit(&((Dtd *)dtd)->references, 1, memory_order_acq_rel) == 1)
        free_tables((Dtd *)dtd);
}

char *dtd_allocate_text(Dtd *dtd, size_t length) {
    if (dtd->text_room == NULL || dtd->text_room_size < length) {
        dtd->text_room_size = length > TEXT_BLOCK_SIZE ? length : TEXT_BLOCK_SIZE;
        dtd->text_room = ARENA_NEW(&dtd->memory, char, dtd->text_room_size + EVENT_PADDING);
        if (dtd->text_room == NULL)
            return NULL;
    }
    dtd->text_room += length;
    dtd->text_room_size -= length;
    return dtd->text_room - length;
}

uint32_t dtd_add_name(Dtd *dtd, uint64_t space, Str name) {
    if (!ARRAY_EXTEND(dtd->entries, dtd->names.keys.count + 1))
        return NOT_INTERNED;
    return intern(&dtd->names, space, name);
}

DtdSummary dtd_summary(const Dtd *dtd) {
    return dtd != NULL ? dtd->summary : (DtdSummary){0};
}

static const void *find_here_or_in_base(const Dtd *dtd, uint64_t space, Str name) {
    const void *entry = NULL;
    for (; dtd != NULL && entry == NULL; dtd = dtd->base)
        entry = dtd_entry(dtd, space, name);
    return entry;
}

const DtdEntity *dtd_entity(const Dtd *dtd, Str name) {
    return find_here_or_in_base(dtd, ENTITY_NAMES, name);
}

bool dtd_excuses_unknown(const Dtd *dtd) {
    return dtd != NULL && dtd->excuses_unknown;
}

const DtdElement *dtd_element(const Dtd *dtd, Str name) {
    if (!dtd_summary(dtd).has_attributes)
        return NULL;
    const DtdElement *element = find_here_or_in_base(dtd, ELEMENT_NAMES, name);
    return element != NULL && element->attribute_count > 0 ? element : NULL;
}

const DtdAttribute *dtd_attribute(const DtdElement *element, Str name) {
    if (element == NULL)
        return NULL;
    if (element->attribute_count > FEW_ATTRIBUTES) {
        const StoredElement *stored = (const StoredElement *)element;
        return dtd_entry(stored->dtd, (uint64_t)ATTRIBUTE_NAMES + stored->id, name);
    }
    for (size_t i = 0; i < element->attribute_count; i++)
        if (str_equal(element->attributes[i].name, name))
            return &element->attributes[i];
    return NULL;
}

Str dtd_collapse_spaces(Str value, char *out) {
    size_t length = 0;
    for (size_t i = 0; i < value.length; i++)
        if (value.data[i] != ' ' || (length > 0 && out[length - 1] != ' '))
            out[length++] = value.data[i];
    if (length > 0 && out[length - 1] == ' ')
        length--;
    return (Str){out, length};
}
