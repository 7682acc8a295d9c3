#include "xml/dtd_builder.h"

#include "base/invariant.h"
#include "xml/dtd_storage.h"
#include "xml/reference.h"

Dtd *dtd_new(const Dtd *base, bool strict) {
    assert(base == NULL || (base->base == NULL && base->strict == strict));
    Dtd *dtd = calloc(1, sizeof *dtd);
    if (dtd == NULL)
        return NULL;
    atomic_init(&dtd->references, 1);
    dtd->base = dtd_retain(base);
    dtd->strict = strict;
    dtd->summary = dtd_summary(base);
    return dtd;
}

// Replaces a text by a padded copy. One with NULL data stays so.
static bool copy_text(Dtd *dtd, Str *text) {
    if (text->data == NULL)
        return true;
    char *copy = dtd_allocate_text(dtd, text->length);
    if (copy == NULL)
        return false;
    text->data = memcpy(copy, text->data, text->length);
    return true;
}

static bool add_entity(Dtd *dtd, StoredEntity declared) {
    if (predefined_entity(declared.entity.name) != '\0')
        return true;
    uint32_t id = dtd_add_name(dtd, ENTITY_NAMES, declared.entity.name);
    if (id == NOT_INTERNED)
        return false;
    if (dtd->entries.items[id] != NULL)
        return true;
    StoredEntity *stored = ARENA_NEW(&dtd->memory, StoredEntity, 1);
    if (stored == NULL || !copy_text(dtd, &declared.entity.name) ||
        !copy_text(dtd, &declared.entity.replacement) || !copy_text(dtd, &declared.system_id))
        return false;
    if (declared.measurement == MEASURED && declared.entity.kind[IN_CONTENT] == ENTITY_TEXT)
        declared.entity.text[IN_CONTENT] = declared.entity.replacement;
    *stored = declared;
    dtd->entries.items[id] = stored;
    return true;
}

static void make_external(StoredEntity *stored) {
    stored->entity.kind[IN_CONTENT] = stored->entity.kind[IN_ATTRIBUTE_VALUE] = ENTITY_EXTERNAL;
    stored->measurement = MEASURED;
}

bool dtd_add_entity(Dtd *dtd, Str name, Str replacement, bool not_standalone) {
    return add_entity(dtd, (StoredEntity){.entity = {.name = name, .replacement = replacement},
                                          .not_standalone = not_standalone});
}

bool dtd_add_external_entity(Dtd *dtd, Str name, Str system_id, ExternalUse use) {
    StoredEntity stored = {.entity = {.name = name, .replacement = STR("")},
                           .system_id = system_id,
                           .is_unparsed = use == EXTERNAL_UNPARSED};
    make_external(&stored);
    if (use == EXTERNAL_EXCUSED)
        stored.entity.kind[IN_CONTENT] = ENTITY_TEXT;
    return add_entity(dtd, stored);
}

// The texts of `attribute` last as long as the DTD.
static bool add_attribute(Dtd *dtd, StoredElement *element, DtdAttribute attribute) {
    size_t known = dtd->names.keys.count;
    uint32_t id = dtd_add_name(dtd, (uint64_t)ATTRIBUTE_NAMES + element->id, attribute.name);
    return id != NOT_INTERNED && (id < known || ARRAY_PUSH(element->declared, attribute));
}

bool dtd_add_attribute(Dtd *dtd, Str element_name, DtdAttribute attribute) {
    assert(attribute.is_tokenized || !attribute.is_id);
    uint32_t id = dtd_add_name(dtd, ELEMENT_NAMES, element_name);
    if (id == NOT_INTERNED)
        return false;
    StoredElement *element = dtd->entries.items[id];
    if (element == NULL) {
        if ((element = ARENA_NEW(&dtd->memory, StoredElement, 1)) == NULL)
            return false;
        *element = (StoredElement){.dtd = dtd, .id = id};
        dtd->entries.items[id] = element;
    }
    return copy_text(dtd, &attribute.name) && copy_text(dtd, &attribute.default_value) &&
           add_attribute(dtd, element, attribute);
}

bool dtd_note_reference(Dtd *dtd, Str name) {
    return dtd_add_name(dtd, REFERENCED_NAMES, name) != NOT_INTERNED;
}

bool dtd_note_unread(Dtd *dtd, Str name, Str system_id) {
    if (dtd->unread_name.data != NULL)
        return true;
    if (!copy_text(dtd, &name) || !copy_text(dtd, &system_id))
        return false;
    dtd->unread_name = name;
    dtd->unread_system_id = system_id;
    return true;
}

void dtd_excuse_unknown(Dtd *dtd) {
    dtd->excuses_unknown = true;
}

// A look-up stops at the first DTD that knows the element, so this one needs the base's too.
static bool inherit_attributes(Dtd *dtd, StoredElement *element) {
    const DtdElement *inherited = dtd_element(dtd->base, dtd->names.keys.items[element->id].text);
    for (size_t i = 0; inherited != NULL && i < inherited->attribute_count; i++)
        if (!add_attribute(dtd, element, inherited->attributes[i]))
            return false;
    return true;
}

// Keeps the attributes that change something, those with a default first.
static bool finish_element(Dtd *dtd, StoredElement *element) {
    if (!inherit_attributes(dtd, element))
        return false;
    const DtdAttribute *declared = element->declared.items;
    DtdAttribute *kept = ARENA_NEW(&dtd->memory, DtdAttribute, element->declared.count);
    if (kept == NULL)
        return false;
    size_t count = 0;
    for (size_t i = 0; i < element->declared.count; i++)
        if (declared[i].default_value.data != NULL)
            kept[count++] = declared[i];
    size_t default_count = count;
    for (size_t i = 0; i < element->declared.count; i++)
        if (declared[i].default_value.data == NULL && declared[i].is_tokenized)
            kept[count++] = declared[i];
    uint64_t space = (uint64_t)ATTRIBUTE_NAMES + element->id;
    for (size_t i = 0; i < count; i++)
        dtd->entries.items[intern_find(&dtd->names, space, kept[i].name)] = &kept[i];
    element->element = (DtdElement){kept, count, default_count};
    dtd->summary.has_attributes |= count > 0;
    free(element->declared.items);
    memset(&element->declared, 0, sizeof element->declared);
    return true;
}

bool dtd_finish(Dtd *dtd, uint64_t cost) {
    dtd->summary.cost += cost;
    dtd->excuses_unknown |= dtd_excuses_unknown(dtd->base);
    for (size_t id = 0; id < dtd->names.keys.count; id++) {
        uint64_t space = dtd->names.keys.items[id].space;
        void *entry = dtd->entries.items[id];
        if (space == ENTITY_NAMES && ((StoredEntity *)entry)->not_standalone)
            make_external(entry);
        if (space == ELEMENT_NAMES && !finish_element(dtd, entry))
            return false;
    }
    return dtd_measure_entities(dtd);
}

bool dtd_changes_base(const Dtd *dtd) {
    for (size_t id = 0; dtd->base != NULL && id < dtd->names.keys.count; id++) {
        const InternKey *key = &dtd->names.keys.items[id];
        if (key->space == ENTITY_NAMES &&
            intern_find(&dtd->base->names, REFERENCED_NAMES, key->text) != NOT_INTERNED)
            return true;
    }
    return false;
}
