// Fills a DTD's tables, declaration by declaration. Of two declarations of one name the first
// counts. Texts are copied. Each function gives false or NULL when memory runs out.
#pragma once

#include "xml/dtd.h"

// `base`, which may be NULL, is a finished DTD whose declarations come after those of the new one,
// as an external subset's come after the internal subset's. It is shared, not copied.
Dtd *dtd_new(const Dtd *base, bool strict);

// `not_standalone` is for an entity of the external subset, in a standalone document. Only other
// declarations may use it, so it becomes ENTITY_EXTERNAL when the DTD is finished.
bool dtd_add_entity(Dtd *dtd, Str name, Str replacement, bool not_standalone);
typedef enum {
    EXTERNAL_REFUSED,
    EXTERNAL_UNPARSED, // refused too, but in other words
    EXTERNAL_EXCUSED,  // in content it is ENTITY_TEXT, and empty
} ExternalUse;
bool dtd_add_external_entity(Dtd *dtd, Str name, Str system_id, ExternalUse use);
// Give it every attribute, even one that changes nothing: that hides later declarations.
bool dtd_add_attribute(Dtd *dtd, Str element, DtdAttribute attribute);
// Notes that a default value refers to this entity.
bool dtd_note_reference(Dtd *dtd, Str name);
// Notes that an external parameter entity was passed over, for the message about unknown entities.
bool dtd_note_unread(Dtd *dtd, Str name, Str system_id);
// See dtd_excuses_unknown. A DTD takes this over from its base only when it is finished.
void dtd_excuse_unknown(Dtd *dtd);

// Works out what each entity expands to. Until then every internal entity is ENTITY_TEXT, with a
// cost of 0, and none can be expanded.
bool dtd_finish(Dtd *dtd, uint64_t cost);

// Whether it declares an entity that its base refers to. The base's tables are then wrong for it,
// and both sets of declarations have to go into one DTD.
bool dtd_changes_base(const Dtd *dtd);
