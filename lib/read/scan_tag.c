// Start and end tags, a byte at a time. A start tag that passes is taught to the memo.
#include "read/scan_tokens.h"

#include "base/utf8.h"

// How far out --recover looks for the element that a wrong end tag names.
enum { RECOVERY_DEPTH = 256 };

typedef struct {
    Str name;
    const char *at; // how far it has been read
    bool empty, cut, binds;
    const char *expected; // what should have stood at `at`, if it is malformed
} Tag;

static ScanStatus expect(Tag *tag, const char *what) {
    tag->expected = what;
    return SCAN_FAILED;
}

static ScanStatus cut_short(Scan *scan, Tag *tag) {
    tag->cut = true;
    tag->at = scan->end;
    return scan_cut_short(scan, "a tag");
}

static Str read_name(const Scan *scan, Tag *tag) {
    Str name = {tag->at, xml_name_length(scan_rest(scan, tag->at), true)};
    tag->at += name.length;
    return name;
}

// False at the end of the text.
static bool skip_to_next(const Scan *scan, Tag *tag) {
    tag->at = skip_spaces(tag->at, scan->end);
    return tag->at < scan->end;
}

static ScanStatus read_value(Scan *scan, Tag *tag, Str name) {
    Str rest = scan_rest(scan, tag->at + 1);
    const char *close = memchr(rest.data, *tag->at, rest.length);
    RawAttribute attribute = {name, close != NULL ? str_between(rest.data, close) : rest, false};
    // A "<" shows a missing quote without the rest of the input being held.
    if (close == NULL && !scan->final &&
        (scan->options->recover || memchr(rest.data, '<', rest.length) == NULL))
        return SCAN_INCOMPLETE;
    ScanStatus status = scan_check(scan, &attribute.value, IN_VALUE, &attribute.rough);
    if (status != SCAN_OK)
        return status;
    if (!ARRAY_PUSH(scan->attributes, attribute))
        return scan_out_of_memory(scan);
    if (close == NULL)
        return cut_short(scan, tag);
    tag->at = close + 1;
    return SCAN_OK;
}

static ScanStatus read_attribute(Scan *scan, Tag *tag) {
    bool spaced = is_space(tag->at[-1]);
    Str name = spaced ? read_name(scan, tag) : STR("");
    if (name.length == 0)
        return expect(tag, spaced ? "an attribute, > or />" : "a space, > or />");
    if (!skip_to_next(scan, tag))
        return cut_short(scan, tag);
    if (*tag->at != '=')
        return expect(tag, "= after the attribute's name");
    tag->at++;
    if (!skip_to_next(scan, tag))
        return cut_short(scan, tag);
    if (*tag->at != '"' && *tag->at != '\'')
        return expect(tag, "a quoted value");
    return read_value(scan, tag, name);
}

static ScanStatus read_attributes(Scan *scan, Tag *tag) {
    ScanStatus status = SCAN_OK;
    scan->attributes.count = 0;
    while (status == SCAN_OK && !tag->cut) {
        if (!skip_to_next(scan, tag) || (*tag->at == '/' && tag->at + 1 == scan->end))
            return cut_short(scan, tag);
        tag->empty = tag->at[0] == '/' && tag->at[1] == '>';
        if (tag->empty || *tag->at == '>') {
            tag->at += tag->empty ? 2 : 1;
            break;
        }
        status = read_attribute(scan, tag);
    }
    return status;
}

static ScanStatus malformed(Scan *scan, const Tag *tag, RepairKind kind) {
    if (scan_repair(scan, scan->cursor, kind))
        return scan_literally(scan, scan->cursor + 1);
    uint32_t code;
    size_t length = utf8_decode(scan_rest(scan, tag->at), &code);
    if (length == 0 && tag->at < scan->end) {
        Str byte = {tag->at, 1};
        bool rough;
        return scan_check(scan, &byte, IN_MARKUP, &rough);
    }
    if (kind == REPAIR_LESS_THAN)
        return scan_fault(scan, scan->cursor,
                          "a bare < must be written &lt; (--recover reads it as text)");
    return scan_fault(scan, tag->at, "expected %s in the tag <%s%.*s", tag->expected,
                      scan->cursor[1] == '/' ? "/" : "", STR_SHOWN(tag->name));
}

static unsigned element_flags(const Projection *projection, Str name) {
    return (projection_keeps_element(projection, name) ? TAG_SHOWN : 0) |
           (projection_keeps_subtree(projection, name) ? TAG_SUBTREE : 0);
}

// Whether a tag with this name is as good in one place as in another.
static bool is_memorable(const Scan *scan, Str name) {
    Str prefix;
    if (name_declares(name, &prefix))
        return !scan->options->strict && !str_equal(prefix, STR("xml"));
    return !scan->options->strict || memchr(name.data, ':', name.length) == NULL;
}

static void learn(Scan *scan, const Tag *tag) {
    MemoPath path = {0};
    const char *from = scan->cursor;
    Segment facts = {.flags = (uint8_t)element_flags(scan->projection, tag->name),
                     .element_length = (uint8_t)tag->name.length};
    if (scan->kernel->run == NULL || tag->cut || !is_memorable(scan, tag->name))
        return;
    memo_make_room(&scan->memo);
    for (size_t i = 0; i < scan->attributes.count; i++) {
        Str name = scan->attributes.items[i].name, value = scan->attributes.items[i].value, prefix;

        facts.attribute_start = (uint8_t)(name.data - from);
        facts.attribute_length = (uint8_t)name.length;
        if (projection_keeps_attribute(scan->projection, tag->name, name))
            facts.flags |= TAG_ATTRIBUTE;
        if (name_declares(name, &prefix))
            facts.flags |= TAG_DECLARATION;
        if (!is_memorable(scan, name) ||
            !memo_learn(&scan->memo, &path, str_between(from, value.data), &facts))
            return;
        from = value.data + value.length;
        facts = (Segment){0};
    }

    (void)memo_learn(&scan->memo, &path, str_between(from, tag->at), &facts);
}

// Drops the attributes that are no events and decodes the others. False when memory runs out.
static bool select_attributes(Scan *scan, Str element, bool all) {
    size_t kept = 0;
    for (size_t i = 0; i < scan->attributes.count; i++) {
        RawAttribute attribute = scan->attributes.items[i];
        if (str_equal(attribute.name, STR("xmlns:xml")) ||
            !(all || projection_keeps_attribute(scan->projection, element, attribute.name)))
            continue;
        if (attribute.rough)
            attribute.value = scan_decode(scan, attribute.value, IN_VALUE);
        if (attribute.value.data == NULL)
            return false;
        scan->attributes.items[kept++] = attribute;
    }
    scan->attributes.count = kept;
    return true;
}

static ScanStatus open_element(Scan *scan, const Tag *tag) {
    uint32_t flags = scan_keeps_content(scan) ? TAG_SHOWN | TAG_SUBTREE
                                              : element_flags(scan->projection, tag->name);
    if (!select_attributes(scan, tag->name, flags & TAG_SUBTREE) ||
        !ARRAY_RESERVE(scan->open, scan->open.count + 1))
        return scan_out_of_memory(scan);
    Event *out = scan_reserve(scan, 3 + 2 * scan->attributes.count);
    if (out == NULL)
        return scan_out_of_memory(scan);
    if (flags & TAG_SHOWN || scan->attributes.count > 0) {
        flags |= TAG_SHOWN;
        out = emit_ancestors(scan, out, &ARRAY_LAST(scan->open));
        out = emit(emit_line(scan, out, scan->cursor), EVENT_START, tag->name);
        for (size_t i = 0; i < scan->attributes.count; i++) {
            out = emit(out, EVENT_ATTRIBUTE, scan->attributes.items[i].name);
            out = emit(out, EVENT_VALUE, scan->attributes.items[i].value);
        }
        if (tag->empty)
            out = emit(out, EVENT_END, STR(""));
    }
    if (tag->binds || (scan_depth(scan) == 0 && !scan->guessing))
        flags |= TAG_PLAIN_END;
    if (tag->empty)
        scope_leave(&scan->scope, scan->open.count);
    else
        scan->open.items[scan->open.count++] =
            (OpenTag){tag->name.data, (uint32_t)tag->name.length, flags};
    return scan_advance(scan, out, tag->at);
}

ScanStatus scan_start_tag(Scan *scan) {
    Tag tag = {.at = scan->cursor + 1};
    if (tag.at == scan->end && !(scan->final && scan->options->recover))
        return scan_cut_short(scan, "a tag");
    tag.name = read_name(scan, &tag);
    if (tag.name.length == 0)
        return malformed(scan, &tag, REPAIR_LESS_THAN);
    ScanStatus status = read_attributes(scan, &tag);
    if (tag.expected != NULL)
        return malformed(scan, &tag, REPAIR_MARKUP);
    if (status == SCAN_OK)
        status = scan_check_names(scan, tag.name, &tag.binds);
    if (status != SCAN_OK)
        return status;
    if (scan_depth(scan) == MAX_DOCUMENT_DEPTH)
        return scan_fault(scan, scan->cursor,
                          "elements are nested deeper than the limit of 100,000");
    if (tag.name.length > UINT32_MAX)
        return scan_fault(scan, scan->cursor, "a name is longer than 4 GiB");
    learn(scan, &tag);
    return open_element(scan, &tag);
}

// Closes the elements from the one at `depth` inwards.
static ScanStatus close_elements(Scan *scan, size_t depth, const char *cursor) {
    Event *out = scan_reserve(scan, 0);
    if (out == NULL)
        return scan_out_of_memory(scan);
    for (; scan->open.count > depth; scan->open.count--)
        if (ARRAY_LAST(scan->open).flags & TAG_SHOWN)
            out = emit(out, EVENT_END, STR(""));
    scope_leave(&scan->scope, depth);
    return scan_advance(scan, out, cursor);
}

static ScanStatus close_wrongly(Scan *scan, const Tag *tag) {
    size_t depth = scan_depth(scan);
    if (scan_repair(scan, scan->cursor, REPAIR_END_TAG)) {
        for (size_t at = depth; at > 0 && depth - at < RECOVERY_DEPTH; at--)
            if (str_equal(open_tag_name(&scan->open.items[at]), tag->name))
                return close_elements(scan, at, tag->at);
        return close_elements(scan, depth + 1, tag->at);
    }
    if (depth == 0)
        return scan_fault(scan, scan->cursor, "the end tag </%.*s> has no start tag",
                          STR_SHOWN(tag->name));
    Str open = open_tag_name(&ARRAY_LAST(scan->open));
    return scan_fault(scan, scan->cursor, "the end tag </%.*s> does not match the open <%.*s>",
                      STR_SHOWN(tag->name), STR_SHOWN(open));
}

ScanStatus scan_end_tag(Scan *scan) {
    Tag tag = {.at = scan->cursor + 2};
    tag.name = read_name(scan, &tag);
    if (tag.name.length > 0 ? !skip_to_next(scan, &tag) : tag.at == scan->end) {
        ScanStatus status = cut_short(scan, &tag);
        return status == SCAN_OK ? close_elements(scan, scan->open.count, tag.at) : status;
    }
    if (tag.name.length == 0 || *tag.at != '>') {
        expect(&tag, tag.name.length == 0 ? "a name" : ">");
        return malformed(scan, &tag, REPAIR_MARKUP);
    }
    tag.at++;
    if (scan_depth(scan) == 0 && scan->guessing) {
        Exit exit = {tag.name, str_between(scan->cursor, tag.at), scan->events.count};
        if (!ARRAY_PUSH(scan->exits, exit))
            return scan_out_of_memory(scan);
        scan->cursor = tag.at;
        return SCAN_OK;
    }
    if (!str_equal(tag.name, open_tag_name(&ARRAY_LAST(scan->open))))
        return close_wrongly(scan, &tag);
    return close_elements(scan, scan_depth(scan), tag.at);
}

ScanStatus scan_close_all(Scan *scan) {
    Str open = open_tag_name(&ARRAY_LAST(scan->open));
    if (!scan->options->recover)
        return scan_fault(scan, scan->end, "the input ends before </%.*s>", STR_SHOWN(open));
    (void)scan_cut_short(scan, "an element");
    return close_elements(scan, 1, scan->end);
}
