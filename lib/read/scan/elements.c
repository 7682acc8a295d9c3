// Opens and closes elements: the stack of open ones, their events, and end tags.
#include "read/scan/tokens.h"

// How far out --recover looks for the element that a wrong end tag names.
enum { RECOVERY_DEPTH = 256 };

uint32_t element_flags(const Projection *projection, Str name) {
    if (!projection_keeps_element(projection, name))
        return 0;
    return projection_keeps_subtree(projection, name) ? TAG_EMITTED | TAG_SUBTREE : TAG_EMITTED;
}

// See Projection.spans.
static bool is_written_afresh(const Scan *scan) {
    return scan->entities.count > 0 && scan->projection->spans;
}

bool scan_keeps_whole_element(const Scan *scan, Str element) {
    return is_written_afresh(scan) ||
           (!scan->projection->bare_subtrees &&
            (scan_keeps_content(scan) || projection_keeps_subtree(scan->projection, element)));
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

// Emits the location of the element. With `lacks_source` it is for a default attribute, which
// stands there.
static Event *locate_tag(Scan *scan, Event *out, const StartTag *tag, bool lacks_source) {
    const LongToken *token = &scan->long_token;
    if (!tag->is_long)
        return emit_location(scan, out, tag->place, lacks_source ? NULL : tag->place);
    return emit_known_location(scan, out, token->position,
                               (SourceSpan){token->offset, token->offset, lacks_source});
}

static Event *locate_attribute(Scan *scan, Event *out, const StartTag *tag,
                               const Attribute *attribute) {
    if (attribute->saved != NULL)
        return emit_known_location(scan, out, attribute->saved->position, attribute->saved->span);
    return attribute->end != NULL ? emit_location(scan, out, attribute->place, attribute->end)
                                  : locate_tag(scan, out, tag, true);
}

static Event *emit_start_tag(Scan *scan, Event *out, const StartTag *tag) {
    out = emit_ancestors(scan, out, &ARRAY_LAST(scan->open));
    out = emit(locate_tag(scan, out, tag, false), EVENT_START, tag->name);
    for (size_t i = 0; i < scan->attributes.count; i++) {
        const Attribute *attribute = &scan->attributes.items[i];
        if (projection_locates(scan->projection))
            out = locate_attribute(scan, out, tag, attribute);
        out = emit_attribute(out, attribute->name, attribute->value, attribute->is_id);
    }
    return tag->is_empty ? emit_end(scan, out, scan_end_offset(scan, tag->at)) : out;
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
    Event *out = scan_reserve(scan, (LOCATION_EVENTS + 2) * (1 + scan->attributes.count));
    if (out == NULL)
        return scan_out_of_memory(scan);

    uint32_t flags = scan_keeps_content(scan) || is_written_afresh(scan)
                         ? TAG_EMITTED | TAG_SUBTREE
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

// Where an element ends whose end tag is missing at the cursor: with its last child or its start
// tag, and so before any end tags that have been ignored since.
static uint64_t end_of_content(const Scan *scan) {
    uint64_t offset = scan_end_offset(scan, scan->cursor);
    return offset == scan->ignored.end ? scan->ignored.start : offset;
}

// Closes the innermost elements until `depth` are open. The end tag from the cursor to `next`, if
// there is one, is that of the outermost.
static ScanStatus close_elements(Scan *scan, size_t depth, const char *next) {
    Event *out = scan_reserve(scan, 0);
    if (out == NULL)
        return scan_out_of_memory(scan);
    for (; scan_depth(scan) > depth; scan_pop_element(scan)) {
        bool has_end_tag = scan_depth(scan) == depth + 1 && next > scan->cursor;
        if (ARRAY_LAST(scan->open).flags & TAG_EMITTED)
            out = emit_end(scan, out,
                           has_end_tag ? scan_end_offset(scan, next) : end_of_content(scan));
    }
    scan->prolog.closed_root |= depth == 0;
    return scan_advance(scan, out, next);
}

ScanStatus scan_close_unfinished(Scan *scan, size_t depth) {
    assert(scan->cursor == scan->end);
    return close_elements(scan, depth, scan->end);
}

static ScanStatus ignore_end_tag(Scan *scan, const char *next) {
    if (scan->entities.count == 0)
        scan->ignored = (SourceSpan){end_of_content(scan), scan_offset_of(scan, next)};
    return close_elements(scan, scan_depth(scan), next);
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
            return close_elements(scan, at - 1, next);
    return ignore_end_tag(scan, next);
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
        return status == SCAN_OK ? ignore_end_tag(scan, at) : status;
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
    return close_elements(scan, depth - 1, at);
}
