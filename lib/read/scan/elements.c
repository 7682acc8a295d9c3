// Opens and closes elements: the stack of open ones, their events, and end tags.
#include "read/scan/tokens.h"

// How far out --recover looks for the element that a wrong end tag names.
enum { RECOVERY_DEPTH = 256 };

uint32_t element_flags(const Projection *projection, Str name) {
    if (!projection_keeps_element(projection, name))
        return 0;
    return projection_keeps_subtree(projection, name) ? TAG_EMITTED | TAG_SUBTREE : TAG_EMITTED;
}

bool scan_keeps_whole_element(const Scan *scan, Str element) {
    return !scan->projection->bare_subtrees &&
           (scan_keeps_content(scan) || projection_keeps_subtree(scan->projection, element));
}

bool scan_keeps_attribute(const Scan *scan, Str element, Str name) {
    return scan_keeps_whole_element(scan, element) ||
           projection_keeps_attribute(scan->projection, element, name);
}

// Drops the attributes that are not kept, and decodes the others. False when memory runs out.
static bool select_attributes(Scan *scan, Str element) {
    size_t kept = 0;
    for (size_t i = 0; i < scan->attributes.count; i++) {
        Attribute attribute = scan->attributes.items[i];
        if (!scan_keeps_attribute(scan, element, attribute.name))
            continue;
        if (!scan_decode_attribute(scan, &attribute))
            return false;
        scan->attributes.items[kept++] = attribute;
    }
    scan->attributes.count = kept;
    return true;
}

static Event *emit_start_tag(Scan *scan, Event *out, const StartTag *tag) {
    out = emit_ancestors(scan, out, &ARRAY_LAST(scan->open));
    if (!tag->is_long) // else its line went out when it was suspended
        out = emit_line(scan, out, tag->place);
    out = emit(out, EVENT_START, tag->name);
    for (size_t i = 0; i < scan->attributes.count; i++) {
        const Attribute *attribute = &scan->attributes.items[i];
        out = emit_attribute(out, attribute->name, attribute->value, attribute->is_id);
    }
    return tag->is_empty ? emit(out, EVENT_END, STR("")) : out;
}

ScanStatus scan_open_element(Scan *scan, const StartTag *tag) {
    bool binds;
    ScanStatus status = scan_settle_attributes(scan, tag, &binds);
    if (status != SCAN_OK)
        return status;
    if (scan_depth(scan) == MAX_DOCUMENT_DEPTH)
        return scan_fault(scan, tag->place, DEPTH_LIMIT_MESSAGE);
    if (tag->name.length > UINT32_MAX)
        return scan_fault(scan, tag->place, "a name is longer than 4 GiB");
    if (!select_attributes(scan, tag->name) || !ARRAY_RESERVE(scan->open, scan->open.count + 1))
        return scan_out_of_memory(scan);
    Event *out = scan_reserve(scan, 3 + 2 * scan->attributes.count);
    if (out == NULL)
        return scan_out_of_memory(scan);

    uint32_t flags = scan_keeps_content(scan) ? TAG_EMITTED | TAG_SUBTREE
                                              : element_flags(scan->projection, tag->name);
    if (scan->attributes.count > 0)
        flags |= TAG_EMITTED;
    if (flags & TAG_EMITTED)
        out = emit_start_tag(scan, out, tag);
    if (binds)
        flags |= TAG_BINDS;
    if (scan_depth(scan) == 0 && scan_knows_top_level(scan))
        flags |= TAG_PLAIN_END;
    if (tag->is_empty)
        scope_leave(&scan->prefixes.scope, scan->open.count);
    else
        scan->open.items[scan->open.count++] =
            (OpenTag){tag->name.data, (uint32_t)tag->name.length, flags};
    return scan_advance(scan, out, tag->at);
}

ScanStatus scan_close_elements(Scan *scan, size_t depth, const char *next) {
    Event *out = scan_reserve(scan, 0);
    if (out == NULL)
        return scan_out_of_memory(scan);
    for (; scan_depth(scan) > depth; scan_pop_element(scan))
        if (ARRAY_LAST(scan->open).flags & TAG_EMITTED)
            out = emit(out, EVENT_END, STR(""));
    scan->prolog.closed_root |= depth == 0;
    return scan_advance(scan, out, next);
}

// --recover closes the nearest element of that name, with those inside it, or else ignores the tag.
static ScanStatus close_wrongly(Scan *scan, Str name, const char *next) {
    size_t depth = scan_depth(scan), floor = scan->entities.open_outside;
    Str open = open_tag_name(&ARRAY_LAST(scan->open));
    scan_suspect_html(scan, open);
    if (depth == floor ? !scan_tolerate(scan, scan->cursor, REPAIR_END_TAG,
                                        "the end tag </%.*s> has no start tag", STR_SHOWN(name))
                       : !scan_tolerate(scan, scan->cursor, REPAIR_END_TAG,
                                        "the end tag </%.*s> does not match the open <%.*s>",
                                        STR_SHOWN(name), STR_SHOWN(open)))
        return SCAN_FAILED;
    for (size_t at = depth; at > floor && depth - at < RECOVERY_DEPTH; at--)
        if (str_equal(open_tag_name(&scan->open.items[at]), name))
            return scan_close_elements(scan, at - 1, next);
    return scan_close_elements(scan, depth, next);
}

static ScanStatus malformed_end_tag(Scan *scan, Str name, const char *at) {
    bool is_bad = false;
    if (!scan_may_repair(scan) && scan_check_character(scan, scan_rest(scan, at), &is_bad) == 0)
        return SCAN_FAILED;
    ScanStatus status = name.length == 0 ? scan_refuse_name(scan, at, at, "") : SCAN_OK;
    if (status != SCAN_OK)
        return status;
    if (!scan_tolerate(scan, at, REPAIR_MARKUP, "expected %s in the tag </%.*s",
                       name.length == 0 ? "a name" : ">", STR_SHOWN(name)))
        return SCAN_FAILED;
    return scan_bare_less_than(scan);
}

ScanStatus scan_end_tag(Scan *scan) {
    Str rest = scan_rest(scan, scan->cursor + 2), name = {rest.data, name_length(rest)};
    const char *at = name.length > 0 ? skip_spaces(name.data + name.length, scan->end) : name.data;
    size_t depth = scan_depth(scan);
    if (at == scan->end) {
        ScanStatus status = scan_cut_short(scan, "a tag");
        return status == SCAN_OK ? scan_close_elements(scan, depth, at) : status;
    }
    if (name.length == 0 || *at != '>')
        return malformed_end_tag(scan, name, at);
    at++;
    if (depth == 0 && !scan_knows_top_level(scan) && scan->entities.count == 0) {
        UnmatchedEnd end = {name, str_between(scan->cursor, at), scan->events.count,
                            scan->expanded};
        if (!ARRAY_PUSH(scan->unmatched_ends, end))
            return scan_out_of_memory(scan);
        scan->cursor = at;
        return SCAN_OK;
    }
    if (depth == scan->entities.open_outside ||
        !str_equal(name, open_tag_name(&ARRAY_LAST(scan->open))))
        return close_wrongly(scan, name, at);
    return scan_close_elements(scan, depth - 1, at);
}
