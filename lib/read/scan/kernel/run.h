// A kernel's second stage: it goes through a window from delimiter to delimiter, in constant time
// for each. The cache (cache.h) vouches for start tags, and one comparison for an end tag. It
// reports no fault, but stops before any token that it is unsure of.
//
// No loop over delimiters tests for their end: each stops at a "<", and the run stops at the last.
#pragma once

#include "read/scan/kernel/html_index.h"
#include "read/scan/kernel/index.h"
#include "read/scan/prefixes.h"
#include "read/scan/references.h"

// The busiest parts of the scan, where the compiler can hold them in registers.
typedef struct {
    Scan *scan;
    Cache *cache;
    const char *base;          // of the delimiters' offsets
    const uint16_t *delimiter; // the current one
    Event *out;
    OpenTag *top;              // the innermost open element
    uint32_t keeps_attributes; // TAG_SUBTREE, unless kept subtrees are bare
    bool has_lines, locates;   // as in the projection
    bool may_need_decoding, tries_successors;
} Run;

KERNEL_INLINE const char *next_delimiter(Run *run) {
    return run->base + *++run->delimiter;
}

KERNEL_INLINE bool same_bytes(const char *a, const char *b, size_t length) {
    for (;; a += COMPARED, b += COMPARED, length -= COMPARED) {
        size_t common = common_length(a, b);
        if (LIKELY(common >= length))
            return true;
        if (common < COMPARED)
            return false;
    }
}

// Text

// For a delimiter other than "<" in the text that begins at `start`.
KERNEL_INLINE bool may_stand_in_text(Scan *scan, const char *start, const char *at) {
    if (*at == '&')
        return scan_accept_reference(scan, start, at, IN_TEXT);
    return *at != '>' || at - start < 2 || at[-1] != ']' || at[-2] != ']';
}

// `has_delimiters` tells that it may hold an & that is one. NULL data when memory runs out.
KERNEL_INLINE Str decoded(Run *run, Str text, Content content, bool has_delimiters) {
    if (LIKELY(!(run->may_need_decoding | has_delimiters)))
        return text;
    // The indentation between two tags, after a CR LF, needs no copy.
    if (text.length > 1 && memcmp(text.data, "\r\n", 2) == 0)
        text = str_after(text, 1);
    return needs_decoding(text, content) ? scan_decode_copy(run->scan, text, content, false) : text;
}

// As emit_location, for a place in the window.
KERNEL_INLINE void locate(Run *run, const char *start, const char *end) {
    Scan *scan = run->scan;
    size_t offset = (size_t)(start - run->base);
    LineMarks marks = scan->window.line_marks[offset / BLOCK];
    uint64_t line_ends =
        marks.before + (uint64_t)__builtin_popcountll(marks.ends & first_bits(offset % BLOCK));
    if (run->locates)
        run->out = scan_emit_location(scan, run->out, line_ends, start, end);
    else
        *run->out++ = event_of_position((Position){scan->position.line + line_ends, 0});
}

// For a node that is written from `start` to `end`.
KERNEL_INLINE void emit_node(Run *run, const char *start, const char *end, EventKind kind,
                             Str text) {
    if (UNLIKELY(run->has_lines))
        locate(run, start, end);
    run->out = emit(run->out, kind, text);
}

// Writes an EVENT_END without advancing `out`, which the caller does if the element was emitted.
KERNEL_INLINE void write_end(const Run *run, const char *end) {
    *run->out = event_of_end(0);
    if (UNLIKELY(run->locates))
        emit_end(run->scan, run->out, scan_offset_of(run->scan, end));
}

// `written` is `source`, or the inside of that if it is a CDATA section. False when memory runs
// out.
KERNEL_INLINE bool emit_text(Run *run, Str source, Str written, Content content,
                             bool has_delimiters) {
    Str text = decoded(run, written, content, has_delimiters);
    if (LIKELY(text.length > 0) || (text.data != NULL && run->locates))
        emit_node(run, source.data, source.data + source.length, EVENT_TEXT, text);
    return text.data != NULL;
}

// For a text that is kept, or that stands outside the root. False leaves it to the plain tokeniser.
KERNEL_INLINE bool run_text(Run *run, Str text, bool has_delimiters) {
    const char *end = text.data + text.length;
    if (UNLIKELY(run->top->flags & TAG_TOP_LEVEL))
        return skip_spaces(text.data, end) == end;
    return emit_text(run, text, text, IN_TEXT, has_delimiters);
}

// Start tags

// One that is being read.
typedef struct {
    Str name;
    uint32_t flags; // for its OpenTag
    ElementClass element_class;
    uint32_t written_defaults; // a bit for each default that one of its attributes replaces
    unsigned due;
    uint32_t kept_defaults, prefix; // as in its first segment, if anything is due
} Tag;

KERNEL_INLINE bool is_segment(const Segment *segment, ElementClass owner, Str bytes) {
    return LIKELY(segment->length == bytes.length) && LIKELY(segment->owner == owner) &&
           same_bytes(bytes.data, segment->bytes, bytes.length);
}

// The arguments and the result are those of segment_learn.
KERNEL_INLINE Segment *find_segment(Run *run, Str element, ElementClass owner, Str bytes) {
    const SegmentSet *set = segment_set(run->cache, owner, bytes);
    Segment *segment = &run->cache->segments[set->numbers[0]];
    if (LIKELY(is_segment(segment, owner, bytes)))
        return segment;
    segment = &run->cache->segments[set->numbers[1]];
    return is_segment(segment, owner, bytes) ? segment
                                             : segment_learn(run->scan, element, owner, bytes);
}

// In most documents a segment is nearly always followed by the same one, and comparing with that is
// twice as fast as a look-up. Where it is often not, the failed attempts would cost more.
KERNEL_INLINE Segment *find_successor(Run *run, const Tag *tag, Segment *before, Str bytes) {
    Cache *cache = run->cache;
    if (!run->tries_successors)
        return find_segment(run, tag->name, tag->element_class, bytes);
    Segment *segment = (Segment *)((char *)cache + before->successor);
    if (LIKELY(is_segment(segment, tag->element_class, bytes)))
        return segment;
    run->scan->window.wrong_successors++;
    segment = find_segment(run, tag->name, tag->element_class, bytes);
    if (segment != NULL && segment != &cache->uncached)
        before->successor = (uint32_t)((char *)segment - (char *)cache);
    return segment;
}

// False if the tag may have had an attribute of that name already.
KERNEL_INLINE bool note_attribute(Cache *cache, uint32_t name_hash) {
    enum { MOST_PROBES = 16 };
    uint64_t entry = cache->tag_number | name_hash, *slot = &cache->names[name_hash % NAME_SLOTS];
    for (uint32_t probe = 1; UNLIKELY((*slot ^ entry) >> 32 == 0); probe++) {
        if (*slot == entry || probe == MOST_PROBES)
            return false;
        slot = &cache->names[(name_hash + probe) % NAME_SLOTS];
    }
    *slot = entry;
    return true;
}

KERNEL_INLINE void emit_start(Run *run, Tag *tag) {
    run->out = emit_ancestors(run->scan, run->out, run->top);
    emit_node(run, tag->name.data - 1, tag->name.data - 1, EVENT_START, tag->name);
    tag->flags |= TAG_EMITTED;
}

// Emits what comes before an attribute's name.
KERNEL_INLINE void begin_attribute(Run *run, Tag *tag, const char *start, const char *end) {
    if (!(tag->flags & TAG_EMITTED))
        emit_start(run, tag);
    if (UNLIKELY(run->locates))
        locate(run, start, end);
}

// The depth of an element that opens next.
KERNEL_INLINE size_t next_depth(const Run *run) {
    return (size_t)(run->top - run->scan->open.items) + 1;
}

// Takes back the events and prefixes of a tag that is given up, and the ancestors that were emitted
// for it.
KERNEL_INLINE void take_back(Run *run, Event *first, const char *tag) {
    scope_leave(&run->scan->prefixes.scope, next_depth(run));
    run->scan->prefixes.attribute_count = 0;
    OpenTag *ancestor = run->top;
    for (const Event *event = first;
         event < run->out && event_kind(*event) == EVENT_START && event->data != tag + 1; event++)
        (ancestor--)->flags &= ~(uint32_t)TAG_EMITTED;
    run->out = first;
}

// False if the tag has to be given up.
KERNEL_INLINE bool take_declaration(Run *run, Tag *tag, Str prefix, Str uri) {
    if (declaration_fault(prefix, uri) != NULL)
        return false;
    if (!run->scan->options->strict || prefix.length == 0)
        return true;
    tag->due |= DUE_BINDINGS;
    return scope_bind(&run->scan->prefixes.scope, next_depth(run), prefix, uri);
}

// For an attribute that is kept, or that means something to namespaces or to the DTD. Its segment
// begins at `from`. False if the tag has to be given up.
KERNEL_INLINE bool take_attribute(Run *run, Tag *tag, const Segment *segment, const char *from,
                                  Str value) {
    unsigned flags =
        segment->attribute_flags | (tag->flags & run->keeps_attributes ? ATTRIBUTE_KEPT : 0);
    Str name = {from + segment->attribute_start, segment->attribute_length}, prefix;
    const char *end = value.data + value.length + 1;
    if (UNLIKELY(flags != ATTRIBUTE_KEPT)) {
        if (flags & ATTRIBUTE_HAS_DEFAULT)
            tag->written_defaults |= UINT32_C(1) << segment->default_index;
        if (flags & ATTRIBUTE_PREFIXED) {
            uint16_t id = segment->attribute_prefix;
            tag->due |= DUE_ATTRIBUTE_PREFIXES;
            if (!prefixes_note_attribute(&run->scan->prefixes,
                                         (PrefixedName){id, segment->name_hash - prefix_salt(id)}))
                return false;
        }
        if (!(flags & (ATTRIBUTE_KEPT | ATTRIBUTE_DECLARES)))
            return true;
    }
    if (UNLIKELY(needs_decoding(value, IN_VALUE)) &&
        (value = scan_decode_copy(run->scan, value, IN_VALUE, false)).data == NULL)
        return false;
    if (UNLIKELY(flags != ATTRIBUTE_KEPT)) {
        if (flags & ATTRIBUTE_TOKENIZED &&
            (value = scan_collapse_spaces(run->scan, value)).data == NULL)
            return false;
        if (flags & ATTRIBUTE_DECLARES && name_declares(name, &prefix) &&
            !take_declaration(run, tag, prefix, value))
            return false;
        if (!(flags & ATTRIBUTE_KEPT))
            return true;
    }
    begin_attribute(run, tag, name.data, end);
    run->out = emit_attribute(run->out, name, value, flags & ATTRIBUTE_ID);
    return true;
}

// False if the tag has to be given up.
KERNEL_INLINE bool supply_defaults(Run *run, Tag *tag, const char *end) {
    Scan *scan = run->scan;
    const DtdElement *element = tag->element_class;
    size_t most_events = (size_t)(run->top - scan->open.items) +
                         (LOCATION_EVENTS + 2) * element->default_count +
                         window_most_events(&scan->window, run->delimiter);
    if (most_events > scan->events.capacity - (size_t)(run->out - scan->events.items))
        return false;
    for (size_t i = 0; i < element->default_count; i++) {
        const DtdAttribute *attribute = &element->attributes[i];
        Str name = attribute->name, value = attribute->default_value;
        if (tag->written_defaults >> i & 1)
            continue;
        if (!scan_charge(scan, tag->name.data - 1, end, default_cost(name, value)))
            return false;
        if (!(tag->kept_defaults >> i & 1) && !(tag->flags & run->keeps_attributes))
            continue;
        begin_attribute(run, tag, tag->name.data - 1, NULL);
        run->out = emit_attribute(run->out, name, value, attribute->is_id);
    }
    return true;
}

// Does what is due. False if the tag has to be given up.
KERNEL_INLINE bool finish_tag(Run *run, Tag *tag, const char *end) {
    if ((tag->due & DUE_ELEMENT_PREFIX && !prefixes_may_use(run->scan, tag->prefix)) ||
        (tag->due & DUE_ATTRIBUTE_PREFIXES && !prefixes_accept_attributes(run->scan)) ||
        (tag->due & DUE_DEFAULTS && !supply_defaults(run, tag, end)))
        return false;
    if (tag->due & DUE_BINDINGS) {
        tag->flags |= TAG_BINDS;
        if (end[-2] == '/')
            scope_leave(&run->scan->prefixes.scope, next_depth(run));
    }
    return true;
}

// The functions for tokens start with the delimiter on the token's "<", at `start`. They give its
// end and leave the delimiter on its last, or give NULL to leave it to the plain tokeniser.

// Goes on from a tag's first segment, which ends in a quote at to[-1].
KERNEL_INLINE const char *run_attributes(Run *run, Tag *tag, Segment *segment, const char *start,
                                         const char *to) {
    run->cache->tag_number += UINT64_C(1) << 32;
    // Branches test the text, not the segment, so that a wrong prediction is found out sooner.
    for (const char *from = start;;) {
        char quote = to[-1];
        const char *close = next_delimiter(run);
        for (; UNLIKELY(*close != quote); close = next_delimiter(run))
            if (*close == '<' ||
                (*close == '&' && !scan_accept_reference(run->scan, start, close, IN_VALUE)))
                return NULL;
        if (UNLIKELY(!note_attribute(run->cache, segment->name_hash)))
            return NULL;
        if ((segment->attribute_flags | (tag->flags & run->keeps_attributes)) != 0 &&
            UNLIKELY(!take_attribute(run, tag, segment, from, str_between(to, close))))
            return NULL;

        from = close + 1;
        to = next_delimiter(run) + 1;
        bool is_last = to[-1] == '>';
        if (is_last && LIKELY(to - from == 1 + (*from == '/')))
            return to;
        segment = find_successor(run, tag, segment, str_between(from, to));
        if (UNLIKELY(segment == NULL))
            return NULL;
        if (is_last)
            return to;
    }
}

KERNEL_INLINE const char *run_start_tag(Run *run, const char *start) {
    const char *end = next_delimiter(run) + 1;
    Segment *first = find_segment(run, (Str){0}, NULL, str_between(start, end));
    if (UNLIKELY(first == NULL))
        return NULL;
    Tag tag = {{start + 1, first->element_length},
               first->element_flags | (run->top->flags & TAG_SUBTREE),
               first->element_class,
               .due = first->due};
    if (UNLIKELY(tag.due != 0)) {
        tag.kept_defaults = first->kept_defaults;
        tag.prefix = first->element_prefix;
    }
    if (tag.flags != 0)
        emit_start(run, &tag);
    if (end[-1] != '>' && UNLIKELY((end = run_attributes(run, &tag, first, start, end)) == NULL))
        return NULL;
    if (UNLIKELY(tag.due != 0) && !finish_tag(run, &tag, end))
        return NULL;

    // Both are written and one is counted, which spares a branch.
    bool is_empty = end[-2] == '/';
    run->top[1] = (OpenTag){tag.name.data, (uint32_t)tag.name.length, tag.flags};
    run->top += !is_empty;
    write_end(run, end);
    run->out += is_empty && tag.flags & TAG_EMITTED;
    return end;
}

// Other tokens

KERNEL_INLINE const char *run_end_tag(Run *run, const char *start) {
    const OpenTag *open = run->top;
    const char *close = next_delimiter(run), *name = start + 2;
    if (UNLIKELY(close - name != open->length) &&
        (close - name < open->length || skip_spaces(name + open->length, close) != close))
        return NULL;
    if (UNLIKELY(*close != '>' || !same_bytes(name, open->name, open->length)))
        return NULL;
    if (UNLIKELY(open->flags & (TAG_PLAIN_END | TAG_BINDS))) {
        if (open->flags & TAG_PLAIN_END)
            return NULL;
        scope_leave(&run->scan->prefixes.scope, next_depth(run) - 1);
    }
    write_end(run, close + 1);
    run->out += (open->flags & TAG_EMITTED) != 0;
    run->top--;
    return close + 1;
}

// The body from `start` up to `closer`. NULL data if that is not before the window's last "<".
KERNEL_INLINE Str find_body(Run *run, const char *start, Str closer) {
    const char *limit = run->base + *run->scan->window.last_tag;
    const char *close = find_part(str_between(start, limit), closer);
    return close != NULL ? str_between(start, close) : (Str){0};
}

// For a token whose ">" is at end[-1].
KERNEL_INLINE const char *skip_delimiters(Run *run, const char *end) {
    while (next_delimiter(run) < end - 1) {
    }
    return end;
}

KERNEL_INLINE const char *run_cdata(Run *run, const char *start, bool *is_used_up) {
    Str body = find_body(run, start + strlen("<![CDATA["), STR("]]>"));
    *is_used_up = body.data == NULL;
    if (body.data == NULL)
        return NULL;
    const char *end = body.data + body.length + strlen("]]>");
    if (run->top->flags & TAG_SUBTREE &&
        !emit_text(run, str_between(start, end), body, IN_MARKUP, false))
        return NULL;
    return skip_delimiters(run, end);
}

KERNEL_INLINE const char *run_comment(Run *run, const char *start, bool *is_used_up) {
    Str body = find_body(run, start + strlen("<!--"), STR("--"));
    *is_used_up = body.data == NULL;
    if (body.data == NULL || body.data[body.length + 2] != '>')
        return NULL;
    const char *end = body.data + body.length + strlen("-->");
    if (run->top->flags & TAG_SUBTREE) {
        Str text = decoded(run, body, IN_MARKUP, false);
        if (text.data == NULL)
            return NULL;
        emit_node(run, start, end, EVENT_COMMENT, text);
    }
    return skip_delimiters(run, end);
}

KERNEL_INLINE const char *run_instruction(Run *run, const char *start, bool *is_used_up) {
    Str body = find_body(run, start + strlen("<?"), STR("?>"));
    *is_used_up = body.data == NULL;
    if (body.data == NULL)
        return NULL;
    Str target = {body.data, name_length(body)};
    const char *end = body.data + body.length, *after = target.data + target.length;
    if (instruction_target_fault(run->scan, target) != NULL || (after < end && !is_space(*after)))
        return NULL;
    if (run->top->flags & TAG_SUBTREE) {
        Str text = decoded(run, str_between(skip_spaces(after, end), end), IN_MARKUP, false);
        if (text.data == NULL)
            return NULL;
        emit_node(run, start, end + strlen("?>"), EVENT_INSTRUCTION, target);
        run->out = emit(run->out, EVENT_VALUE, text);
    }
    return skip_delimiters(run, end + strlen("?>"));
}

// At "<!" or "<?". *is_used_up tells that the token may only be too long for the window.
KERNEL_INLINE const char *run_markup(Run *run, const char *start, bool *is_used_up) {
    if (start[1] == '?')
        return run_instruction(run, start, is_used_up);
    if (memcmp(start, "<!--", 4) == 0)
        return run_comment(run, start, is_used_up);
    if (memcmp(start, "<![CDATA[", 9) == 0 && !(run->top->flags & TAG_TOP_LEVEL))
        return run_cdata(run, start, is_used_up);
    return NULL;
}

// Each round takes a text, which may be empty, and the token after it.
KERNEL_INLINE bool run_tokens(Scan *scan, bool has_lines) {
    Window *window = &scan->window;
    Run run = {.scan = scan,
               .cache = scan->cache,
               .base = window->start,
               .delimiter = window->next,
               .out = scan->events.items + scan->events.count,
               .top = &ARRAY_LAST(scan->open),
               .keeps_attributes = scan->projection->bare_subtrees ? 0 : TAG_SUBTREE,
               .has_lines = has_lines,
               .locates = has_lines && projection_locates(scan->projection),
               .may_need_decoding = window->may_need_decoding,
               .tries_successors = window->tactics.irregular_for == 0};
    const uint16_t *last_tag = window->last_tag, *resume;
    size_t room = scan->open.capacity - 1;
    const OpenTag *deepest =
        scan->open.items + (room < MAX_DOCUMENT_DEPTH ? room : MAX_DOCUMENT_DEPTH);
    const char *cursor = scan->cursor;
    assert(last_tag != NULL && cursor < run.base + *last_tag);
    while (run.base + *run.delimiter < cursor)
        run.delimiter++;
    bool is_used_up = false;
    for (;; run.delimiter++) {
        resume = run.delimiter;
        const char *start = run.base + *run.delimiter, *end;
        while (UNLIKELY(*start != '<') && may_stand_in_text(scan, cursor, start))
            start = next_delimiter(&run);
        if (UNLIKELY(*start != '<') ||
            (run.top->flags & (TAG_SUBTREE | TAG_TOP_LEVEL) && start > cursor &&
             !run_text(&run, str_between(cursor, start), run.delimiter != resume)))
            break;
        cursor = start;
        if (UNLIKELY(run.delimiter == last_tag)) {
            is_used_up = true;
            break;
        }

        Event *first_event = run.out;
        if (start[1] == '/')
            end = run_end_tag(&run, start);
        else if (UNLIKELY(start[1] == '!' || start[1] == '?'))
            end = run_markup(&run, start, &is_used_up);
        else
            end = run.top < deepest ? run_start_tag(&run, start) : NULL;
        if (UNLIKELY(end == NULL)) {
            take_back(&run, first_event, start);
            break;
        }
        cursor = end;
    }
    window->next = resume;
    scan->open.count = (size_t)(run.top - scan->open.items) + 1;
    scan_advance(scan, run.out, cursor);
    return is_used_up;
}

// The loop is compiled twice, so that a search that wants no locations tests for none.
__attribute__((noinline)) KERNEL_TARGET static bool run_with_locations(Scan *scan) {
    return run_tokens(scan, true);
}

KERNEL_TARGET static bool kernel_run(Scan *scan) {
    return scan->projection->lines ? run_with_locations(scan) : run_tokens(scan, false);
}

#define KERNEL_FUNCTIONS                                                                           \
    MOST_BYTES_PER_SIFTED_REFERENCE, kernel_index, kernel_run, kernel_clean_length,                \
        kernel_is_verbatim, kernel_decode, kernel_find, kernel_find_last, kernel_count_line_ends,  \
        kernel_count_characters, kernel_index_html
