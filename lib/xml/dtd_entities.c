// What references to a DTD's entities come to.
//
// Entities that refer to one another form a graph. One depth-first walk of it, linear in the size
// of the DTD, gives each entity its kind, length and cost without expanding any. So a "billion
// laughs" costs nothing while it is unused, and is refused before a byte of it is written.
#include "xml/dtd_storage.h"

#include "base/invariant.h"
#include "xml/entities.h"
#include "xml/reference.h"

// Lengths and costs stop here, far past any limit, so that adding them cannot overflow.
#define SATURATED (UINT64_MAX / 4)

// A replacement text is a series of parts.
typedef enum {
    PART_LITERAL,    // as written, up to the next reference
    PART_CHARACTERS, // a reference to a character, a predefined entity or one of HTML's
    PART_ENTITY,     // a reference to an internal entity of the DTD
    PART_FLAW,       // a bare &, or a reference that cannot be expanded
} PartKind;

typedef struct {
    PartKind kind;
    Str written;
    Str name;                   // if it is a reference to an entity; else empty
    Str meaning;                // of PART_CHARACTERS
    const StoredEntity *entity; // of PART_ENTITY
    char character[UTF8_MAX];   // room for `meaning`
} Part;

// The length of the comment, CDATA section or instruction that begins `text`; else 1, for its <.
static size_t length_without_references(Str text) {
    static const struct {
        char opening[10], closing[4];
    } kinds[] = {{"<!--", "-->"}, {"<![CDATA[", "]]>"}, {"<?", "?>"}};
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        Str opening = str_from(kinds[i].opening), closing = str_from(kinds[i].closing);
        if (!str_starts_with(text, opening))
            continue;
        const char *end = str_find(str_after(text, opening.length), closing);
        return end != NULL ? (size_t)(end - text.data) + closing.length : text.length;
    }
    return 1;
}

static size_t literal_length(Str text) {
    size_t at = 0;
    while (at < text.length && text.data[at] != '&')
        at += text.data[at] == '<' ? length_without_references(str_after(text, at)) : 1;
    return at;
}

static void read_character_part(const Dtd *dtd, Str text, Part *part) {
    uint32_t code;
    size_t length = read_character_reference(text, dtd->strict, &code);
    if (length == 0)
        return;
    part->written.length = length;
    if (is_allowed_character(code, dtd->strict))
        part->meaning = (Str){part->character, utf8_encode(code, part->character)};
}

static void read_entity_part(const Dtd *dtd, Str text, Part *part) {
    Str name = {text.data + 1, xml_name_length(str_after(text, 1), true)};
    if (name.length == 0 || !str_starts_with(str_after(text, name.length + 1), STR(";")))
        return;
    part->name = name;
    part->written.length = name.length + strlen("&;");
    const DtdEntity *entity = dtd_entity(dtd, name);
    if ((part->character[0] = predefined_entity(name)) != '\0')
        part->meaning = (Str){part->character, 1};
    else if (entity != NULL && entity->kind[IN_CONTENT] != ENTITY_EXTERNAL)
        part->entity = (const StoredEntity *)entity;
    else if (entity == NULL && dtd->excuses_unknown)
        part->meaning = part->written;
    else if (entity == NULL && !dtd->strict)
        part->meaning = html_entity(name);
}

// Reads the part that begins `text`, which is not empty.
static void read_part(const Dtd *dtd, Str text, Part *part) {
    if (text.data[0] != '&') {
        *part = (Part){.kind = PART_LITERAL, .written = {text.data, literal_length(text)}};
        return;
    }
    *part = (Part){.written = {text.data, 1}};
    if (str_starts_with(text, STR("&#")))
        read_character_part(dtd, text, part);
    else
        read_entity_part(dtd, text, part);
    part->kind = part->entity != NULL         ? PART_ENTITY
                 : part->meaning.data != NULL ? PART_CHARACTERS
                                              : PART_FLAW;
}

static EntityKind literal_kind(Str literal, ReferencePlace place) {
    if (memchr(literal.data, '<', literal.length) != NULL)
        return place == IN_CONTENT ? ENTITY_MARKUP : ENTITY_FLAWED;
    return place == IN_CONTENT && str_find(literal, STR("]]>")) != NULL ? ENTITY_FLAWED
                                                                        : ENTITY_TEXT;
}

static EntityKind part_kind(const Part *part, ReferencePlace place) {
    switch (part->kind) {
    case PART_LITERAL:
        return literal_kind(part->written, place);
    case PART_CHARACTERS:
        return ENTITY_TEXT;
    case PART_ENTITY:
        if (part->entity->measurement == BEING_MEASURED)
            return ENTITY_RECURSIVE;
        return part->entity->entity.kind[place] == ENTITY_EXTERNAL
                   ? ENTITY_FLAWED
                   : part->entity->entity.kind[place];
    case PART_FLAW:
        return ENTITY_FLAWED;
    }
    UNREACHABLE();
}

// An entity has the kind of its part with the highest rank. Markup outranks a flaw, since whoever
// parses the markup meets the flaw too.
static int rank(EntityKind kind) {
    switch (kind) {
    case ENTITY_TEXT:
        return 0;
    case ENTITY_FLAWED:
        return 1;
    case ENTITY_MARKUP:
        return 2;
    case ENTITY_RECURSIVE:
        return 3;
    case ENTITY_EXTERNAL: // a reference to one is a flaw
        break;
    }
    UNREACHABLE();
}

static uint64_t saturating_sum(uint64_t a, uint64_t b) {
    return a + b < SATURATED ? a + b : SATURATED;
}

// Any entity that the part refers to is measured, or closes a cycle.
static void count_part(StoredEntity *stored, const Part *part) {
    DtdEntity *entity = &stored->entity;
    uint64_t length = part->kind == PART_CHARACTERS ? part->meaning.length : part->written.length;
    // A few of HTML's entities are longer than their references.
    uint64_t cost = length > part->written.length ? length : part->written.length;
    if (part->kind == PART_ENTITY) {
        length = part->entity->entity.length;
        cost += part->entity->entity.cost;
        if (part->entity->depth >= stored->depth)
            stored->depth = part->entity->depth + 1;
    }
    entity->length = saturating_sum(entity->length, length);
    entity->cost = saturating_sum(entity->cost, cost);
    for (int place = 0; place < REFERENCE_PLACES; place++) {
        EntityKind kind = stored->depth >= MAX_ENTITY_DEPTH
                              ? ENTITY_RECURSIVE
                              : part_kind(part, (ReferencePlace)place);
        if (rank(kind) > rank(entity->kind[place]))
            entity->kind[place] = kind;
    }
}

static bool is_its_own_text(Str replacement, ReferencePlace place) {
    for (size_t i = 0; i < replacement.length; i++) {
        char c = replacement.data[i];
        if (c == '&' || (place == IN_ATTRIBUTE_VALUE && c != ' ' && is_space(c)))
            return false;
    }
    return true;
}

// Expands an entity once and for all, if that keeps the tables in proportion to the DTD.
static bool store_text(Dtd *dtd, DtdEntity *entity, ReferencePlace place) {
    if (entity->kind[place] != ENTITY_TEXT || entity->cost > 256 + 2 * entity->replacement.length)
        return true;
    if (is_its_own_text(entity->replacement, place)) {
        entity->text[place] = entity->replacement;
        return true;
    }
    char *text = dtd_allocate_text(dtd, (size_t)entity->length);
    if (text == NULL)
        return false;
    entity->text[place] = str_between(text, dtd_expand(dtd, entity, place, text));
    assert(entity->text[place].length == entity->length);
    return true;
}

// An entity on the walk's path, and what is left of its replacement text.
typedef struct {
    StoredEntity *stored;
    Str rest;
} Visit;

typedef ARRAY(Visit) VisitStack;

static bool begin_visit(VisitStack *stack, StoredEntity *stored) {
    stored->measurement = BEING_MEASURED;
    return ARRAY_PUSH(*stack, (Visit){stored, stored->entity.replacement});
}

static bool end_visit(Dtd *dtd, VisitStack *stack) {
    StoredEntity *stored = stack->items[--stack->count].stored;
    stored->measurement = MEASURED;
    return store_text(dtd, &stored->entity, IN_CONTENT) &&
           store_text(dtd, &stored->entity, IN_ATTRIBUTE_VALUE);
}

// A part that refers to an entity not yet measured is read again once that has been visited.
static bool take_step(Dtd *dtd, VisitStack *stack) {
    Visit *visit = &ARRAY_LAST(*stack);
    if (visit->rest.length == 0)
        return end_visit(dtd, stack);
    Part part;
    read_part(dtd, visit->rest, &part);
    if (part.kind == PART_ENTITY && part.entity->measurement == NOT_MEASURED)
        return begin_visit(stack, (StoredEntity *)part.entity);
    count_part(visit->stored, &part);
    visit->rest = str_after(visit->rest, part.written.length);
    return part.name.length == 0 || dtd_add_name(dtd, REFERENCED_NAMES, part.name) != NOT_INTERNED;
}

bool dtd_measure_entities(Dtd *dtd) {
    VisitStack stack = {0};
    bool fine = true;
    for (size_t id = 0; fine && id < dtd->names.keys.count; id++) {
        StoredEntity *stored = dtd->entries.items[id];
        if (dtd->names.keys.items[id].space != ENTITY_NAMES || stored->measurement == MEASURED)
            continue;
        for (fine = begin_visit(&stack, stored); fine && stack.count > 0;)
            fine = take_step(dtd, &stack);
    }
    free(stack.items);
    return fine;
}

static char *write_literal(char *out, Str literal, ReferencePlace place) {
    char *end = str_put(out, literal);
    for (; place == IN_ATTRIBUTE_VALUE && out < end; out++)
        if (is_space(*out))
            *out = ' ';
    return end;
}

char *dtd_expand(const Dtd *dtd, const DtdEntity *entity, ReferencePlace place, char *out) {
    assert(entity->kind[place] == ENTITY_TEXT || entity->kind[place] == ENTITY_FLAWED);
    if (entity->text[place].data != NULL)
        return str_put(out, entity->text[place]);
    Part part;
    for (Str rest = entity->replacement; rest.length > 0;
         rest = str_after(rest, part.written.length)) {
        read_part(dtd, rest, &part);
        switch (part.kind) {
        case PART_LITERAL:
        case PART_FLAW:
            out = write_literal(out, part.written, place);
            break;
        case PART_CHARACTERS:
            out = str_put(out, part.meaning);
            break;
        case PART_ENTITY:
            out = dtd_expand(dtd, &part.entity->entity, place, out);
            break;
        }
    }
    return out;
}

static bool fail_for_unknown(const Dtd *dtd, Str name, Error *error) {
    while (dtd != NULL && dtd->unread_name.data == NULL)
        dtd = dtd->base;
    if (dtd == NULL)
        return error_set(error, "unknown entity &%.*s; (name its DTD with --dtd FILE)",
                         STR_SHOWN(name));
    return error_set(error,
                     "unknown entity &%.*s;: it may be declared in %.*s, which the DTD includes as "
                     "%%%.*s; but which is never read (name it with --dtd FILE)",
                     STR_SHOWN(name), STR_SHOWN(dtd->unread_system_id),
                     STR_SHOWN(dtd->unread_name));
}

static bool fail_for_external(const StoredEntity *stored, Error *error) {
    if (stored->not_standalone)
        return error_set(error, "a standalone document cannot use &%.*s; from its external DTD",
                         STR_SHOWN(stored->entity.name));
    if (stored->is_unparsed)
        return error_set(error,
                         "&%.*s; is an unparsed external entity (%.*s), to which nothing may refer",
                         STR_SHOWN(stored->entity.name), STR_SHOWN(stored->system_id));
    if (stored->entity.kind[IN_CONTENT] == ENTITY_TEXT)
        return error_set(
            error, "&%.*s; is an external entity (%.*s), which an attribute value cannot hold",
            STR_SHOWN(stored->entity.name), STR_SHOWN(stored->system_id));
    return error_set(error, "&%.*s; is an external entity (%.*s), and those are never read",
                     STR_SHOWN(stored->entity.name), STR_SHOWN(stored->system_id));
}

static bool fail_for_flaw(const Dtd *dtd, const DtdEntity *entity, ReferencePlace place,
                          Error *error) {
    Part part;
    Str rest = entity->replacement;
    do {
        read_part(dtd, rest, &part);
        rest = str_after(rest, part.written.length);
    } while (part_kind(&part, place) != ENTITY_FLAWED);
    if (part.name.length > 0)
        return dtd_fail_for_reference(dtd, part.name, place, error);
    const char *flaw =
        part.written.length > 1 ? "a reference to a character that XML does not allow" : "a bare &";
    if (part.kind == PART_LITERAL)
        flaw =
            place == IN_CONTENT ? "]]>, which text cannot" : "a <, which an attribute value cannot";
    return error_set(error, "the entity &%.*s; holds %s", STR_SHOWN(entity->name), flaw);
}

bool dtd_fail_for_reference(const Dtd *dtd, Str name, ReferencePlace place, Error *error) {
    const DtdEntity *entity = dtd_entity(dtd, name);
    if (entity == NULL)
        return fail_for_unknown(dtd, name, error);
    switch (entity->kind[place]) {
    case ENTITY_FLAWED:
        return fail_for_flaw(dtd, entity, place, error);
    case ENTITY_EXTERNAL:
        return fail_for_external((const StoredEntity *)entity, error);
    case ENTITY_RECURSIVE:
        return error_set(error,
                         "the entity &%.*s; leads to a loop of references, or to more than the "
                         "limit of %d nested ones",
                         STR_SHOWN(name), MAX_ENTITY_DEPTH);
    case ENTITY_TEXT:
    case ENTITY_MARKUP:
        break;
    }
    UNREACHABLE();
}
