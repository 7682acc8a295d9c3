#include "read/scan/references.h"

#include "read/scan/short_references.h"
#include "read/scan/tokens.h"
#include "xml/entities.h"
#include "xml/reference.h"

static void read_numeric(const Scan *scan, Str text, Reference *reference) {
    uint32_t code;
    size_t length = read_character_reference(text, scan->options->strict, &code);
    if (length == 0)
        return;
    reference->length = length;
    reference->kind = REFERENCE_FORBIDDEN;
    if (is_allowed_character(code, scan->options->strict)) {
        reference->kind = REFERENCE_TEXT;
        reference->text = (Str){reference->character, utf8_encode(code, reference->character)};
    }
}

static ReferenceKind kind_of_reference_to(EntityKind kind) {
    switch (kind) {
    case ENTITY_TEXT:
        return REFERENCE_TEXT;
    case ENTITY_MARKUP:
        return REFERENCE_MARKUP;
    case ENTITY_FLAWED:
        return REFERENCE_FLAWED;
    case ENTITY_EXTERNAL:
        return REFERENCE_EXTERNAL;
    case ENTITY_RECURSIVE:
        return REFERENCE_UNKNOWN;
    }
    UNREACHABLE();
}

// XML's five entities come first, then the DTD's, then HTML's.
static void read_named(const Scan *scan, Str text, ReferencePlace place, Reference *reference) {
    Str name = {text.data + 1, name_length(str_after(text, 1))};
    if (name.length == 0 || !str_starts_with(str_after(text, name.length + 1), STR(";")))
        return;
    reference->length = name.length + 2;
    reference->kind = REFERENCE_TEXT;
    reference->character[0] = predefined_entity(name);
    if (reference->character[0] != '\0') {
        reference->text = (Str){reference->character, 1};
        return;
    }
    const DtdEntity *entity = reference->entity = dtd_entity(scan->dtd, name);
    if (entity != NULL) {
        reference->kind = kind_of_reference_to(entity->kind[place]);
        reference->cost = entity->cost;
        reference->text = entity->text[place];
        if (reference->text.data == NULL)
            reference->text.length = entity->length > SIZE_MAX ? SIZE_MAX : (size_t)entity->length;
        return;
    }
    if (dtd_excuses_unknown(scan->dtd))
        reference->text = (Str){text.data, reference->length};
    else if (!scan->options->strict)
        reference->text = html_entity(name);
    if (reference->text.data == NULL)
        reference->kind = REFERENCE_UNKNOWN;
}

static void remember(Cache *cache, const char *at, Content content, const Reference *reference) {
    if (reference->kind != REFERENCE_TEXT || reference->length > 8 ||
        reference->text.data == NULL || reference->cost > UINT32_MAX)
        return;
    uint64_t key = reference_key(at, reference->length, content);
    KnownReference *known = &cache->references[reference_slot(key)];
    *known = (KnownReference){key, reference->text.data, (uint32_t)reference->text.length,
                              (uint32_t)reference->cost};
    if (reference->entity == NULL) {
        assert(reference->text.length <= sizeof known->character);
        known->text = memcpy(known->character, reference->text.data, reference->text.length);
    }
    cache->is_used = true;
}

void scan_read_reference(Scan *scan, Str text, Content content, Reference *reference) {
    assert(str_starts_with(text, STR("&")) && content != IN_MARKUP);
    size_t length;
    const KnownReference *known = known_reference(scan->cache, text, content, &length);
    if (known != NULL) {
        *reference = (Reference){REFERENCE_TEXT, length, known->cost, {known->text, known->length}};
        return;
    }
    *reference = (Reference){REFERENCE_MALFORMED, 1};
    if (str_starts_with(text, STR("&#")))
        read_numeric(scan, text, reference);
    else
        read_named(scan, text, reference_place(content), reference);
    remember(scan->cache, text.data, content, reference);
}

static bool tolerate_entity(Scan *scan, Str written, Content content, RepairKind kind) {
    Error cause = {0};
    if (!scan->options->recover)
        dtd_fail_for_reference(scan->dtd, (Str){written.data + 1, written.length - 2},
                               reference_place(content), &cause);
    return scan_tolerate(scan, written.data, kind, "%s", cause.message);
}

static bool charge(Scan *scan, const char *at, uint64_t cost) {
    return cost == 0 || scan_charge(scan, scan->cursor, at, cost) ||
           scan_expands_too_far(scan, at) == SCAN_OK;
}

bool scan_check_reference(Scan *scan, const char *at, Content content, const Reference *reference) {
    Str written = {at, reference->length};
    switch (reference->kind) {
    case REFERENCE_TEXT:
        return charge(scan, at, reference->cost);
    case REFERENCE_MARKUP:
        return true;
    case REFERENCE_FLAWED:
        return tolerate_entity(scan, written, content, REPAIR_ENTITY) &&
               charge(scan, at, reference->cost);
    case REFERENCE_EXTERNAL:
        return tolerate_entity(scan, written, content, REPAIR_EXTERNAL_ENTITY);
    case REFERENCE_UNKNOWN:
        return tolerate_entity(scan, written, content, REPAIR_ENTITY);
    case REFERENCE_FORBIDDEN:
        return scan_tolerate(scan, at, REPAIR_ENTITY,
                             "%.*s refers to a character that XML does not allow",
                             STR_SHOWN(written));
    case REFERENCE_MALFORMED:
        return scan_tolerate(scan, at, REPAIR_AMPERSAND, "a bare & must be written &amp;");
    }
    UNREACHABLE();
}

bool scan_accept_reference(Scan *scan, const char *token, const char *at, Content content) {
    size_t length;
    Reference reference = {REFERENCE_TEXT};
    if (non_ascii_reference(scan_rest(scan, at), &length) == 0)
        scan_read_reference(scan, scan_rest(scan, at), content, &reference);
    scan->window.reference_count += reference.cost == 0;
    return reference.kind == REFERENCE_TEXT &&
           (reference.cost == 0 || scan_charge(scan, token, at, reference.cost));
}

// The text must hold whole tokens, and close the elements that it opens.
static ScanStatus scan_replacement(Scan *scan, Str text) {
    scan->cursor = text.data;
    scan->end = text.data + text.length;
    scan->final = true;
    scan->kernel = &plain_kernel; // the others normalise line ends, and need more padding
    ScanStatus status = scan_tokens(scan);
    size_t depth = scan->entities.open_outside;
    if (status != SCAN_OK || scan_depth(scan) == depth)
        return status;
    if (!scan_tolerate(scan, scan->end, REPAIR_END_TAG, "its text ends before </%.*s>",
                       STR_SHOWN(open_tag_name(&ARRAY_LAST(scan->open)))))
        return SCAN_FAILED;
    return scan_close_unfinished(scan, depth);
}

// The whole cost is checked first, so that a bomb is refused before it goes off. But only the
// entity's own text is charged here: the references in it are charged as they are scanned.
ScanStatus scan_markup_entity(Scan *scan) {
    const char *at = scan->cursor, *end = scan->end;
    Reference reference;
    scan_read_reference(scan, scan_rest(scan, at), IN_TEXT, &reference);
    assert(reference.kind == REFERENCE_MARKUP);
    const DtdEntity *entity = reference.entity;
    if (entity->cost > scan_allowance(scan, at) ||
        !scan_charge(scan, at, at, entity->replacement.length))
        return scan_expands_too_far(scan, at);
    if (scan->entities.count == MAX_ENTITY_DEPTH)
        return scan_fault(scan, at, "entities are nested deeper than the limit of %d",
                          MAX_ENTITY_DEPTH);

    const EntityNesting outer = scan->entities;
    const Kernel *kernel = scan->kernel;
    bool final = scan->final;
    scan->entities =
        (EntityNesting){outer.count + 1, entity, scan_depth(scan),
                        outer.count > 0 ? outer.reference : (Str){at, reference.length}};
    ScanStatus status = scan_replacement(scan, entity->replacement);
    assert(status == SCAN_OK || status == SCAN_FAILED);
    scan->entities = outer;
    scan->kernel = kernel;
    scan->final = final;
    scan->end = end;
    scan->cursor = status == SCAN_OK ? at + reference.length : at;
    // A guess cannot be adopted up to the middle of an entity, so all of it is given up.
    if (status != SCAN_OK && scan->guessing && outer.count == 0)
        scan->cursor = scan->start;
    return status;
}

static bool may_be_in_reference(char c) {
    return (unsigned char)c >= 0x80 || c == '#' || c == '-' || c == '.' || is_digit(c) ||
           xml_name_length((Str){&c, 1}, true) > 0;
}

static bool is_high_surrogate(Str text) {
    uint32_t code;
    return str_starts_with(text, STR("&#")) &&
           read_character_reference(text, true, &code) == text.length && code >= 0xD800 &&
           code < 0xDC00;
}

Str before_unfinished_reference(const Scan *scan, Str text) {
    const char *last = scan->kernel->find_last(text, '&');
    if (last == NULL)
        return text;
    const char *end = text.data + text.length, *at = last + 1;
    while (at < end && may_be_in_reference(*at))
        at++;
    if (at == end) {
        end = last;
        last = scan->kernel->find_last(str_between(text.data, end), '&');
    }
    // The other half of the pair may follow.
    if (last != NULL && is_high_surrogate(str_between(last, end)))
        end = last;
    return str_between(text.data, end);
}
