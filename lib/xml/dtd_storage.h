// How a Dtd is stored. Only dtd.c, dtd_builder.c and dtd_entities.c see this.
#pragma once

#include "base/intern.h"
#include "xml/dtd.h"

// The spaces of Dtd.names. An element's attributes are in ATTRIBUTE_NAMES + the id of its name.
enum { ENTITY_NAMES, REFERENCED_NAMES, ELEMENT_NAMES, ATTRIBUTE_NAMES };

typedef enum { NOT_MEASURED, BEING_MEASURED, MEASURED } Measurement;

typedef struct {
    DtdEntity entity;    // first, so that a pointer to either is one to both
    Str system_id;       // of an external entity
    bool not_standalone; // it is ENTITY_EXTERNAL only because the document is standalone
    bool is_unparsed;    // it was declared with NDATA
    unsigned depth;      // of the references nested in it
    Measurement measurement;
} StoredEntity;

typedef struct {
    DtdElement element; // first, likewise
    const Dtd *dtd;
    uint32_t id;                  // of its name
    ARRAY(DtdAttribute) declared; // in order; freed once the DTD is finished
} StoredElement;

struct Dtd {
    atomic_size_t references;
    const Dtd *base; // or NULL; it has no base itself
    bool strict;
    bool excuses_unknown;
    DtdSummary summary;
    Str unread_name, unread_system_id; // of the first parameter entity that was passed over
    Interner names;
    // By the id of a name: its StoredEntity, StoredElement or DtdAttribute, or NULL.
    ARRAY(void *) entries;
    Arena memory;
    char *text_room; // the unused part of a block of `memory`, which has padding after it
    size_t text_room_size;
};

// In this DTD alone, not in its base.
static inline void *dtd_entry(const Dtd *dtd, uint64_t space, Str name) {
    uint32_t id = intern_find(&dtd->names, space, name);
    return id != NOT_INTERNED ? dtd->entries.items[id] : NULL;
}

// Room for a text, with EVENT_PADDING readable bytes after it. NULL when memory runs out.
char *dtd_allocate_text(Dtd *dtd, size_t length);
// Gives the name's id, which has an entry; NOT_INTERNED when memory runs out.
uint32_t dtd_add_name(Dtd *dtd, uint64_t space, Str name);
// Fills in each entity's kinds, length, cost and texts. False when memory runs out.
bool dtd_measure_entities(Dtd *dtd);
