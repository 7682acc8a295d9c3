// A kernel's second stage: from mark to mark through a window, with the memo vouching for start
// tags and one comparison for end tags. It reports no fault: it stops before whatever it is unsure
// of. Constant time for each mark. The window's last "<" is the sentinel of every loop over marks.
//
// Besides what kernel_index.h needs, the including file defines COMPARED, and
// common_length(a, b): how many of the first COMPARED bytes agree.
#pragma once

#include "read/kernel_index.h"
#include "read/scan_tokens.h"

#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)

// The scan's hot fields, which the compiler can hold in registers.
typedef struct {
    Scan *scan;
    const char *base;
    const uint16_t *mark;
    Event *out;
    OpenTag *top;
} Run;

KERNEL_INLINE bool same_bytes(const char *a, const char *b, size_t length) {
    size_t common = common_length(a, b);
    return __builtin_expect(common >= length, 1) ||
           (common == COMPARED && memcmp(a, b, length) == 0);
}

KERNEL_INLINE const char *next_mark(Run *run) {
    return run->base + *++run->mark;
}

KERNEL_INLINE bool is_reference(const Scan *scan, const char *at) {
    return reference_length(scan_rest(scan, at), scan->options->strict) > 0;
}

// For a mark other than "<" in text that begins at `start`.
KERNEL_INLINE bool suits_text(const Scan *scan, const char *start, const char *at, bool *rough) {
    if (*at == '&') {
        *rough = true;
        return is_reference(scan, at);
    }
    return *at != '>' || at - start < 2 || at[-1] != ']' || at[-2] != ']';
}

KERNEL_INLINE bool emit_content(Run *run, EventKind kind, const char *start, Str text, bool rough,
                                Content content) {
    Scan *scan = run->scan;
    if (UNLIKELY(rough || (scan->window.has_return && memchr(text.data, '\r', text.length)))) {
        text = scan_decode(scan, text, content);
        if (text.data == NULL)
            return false;
    }
    run->out = emit(emit_line(scan, run->out, start), kind, text);
    return true;
}

KERNEL_INLINE const Segment *find_segment(const MemoTables *tables, MemoPath *path, Str bytes) {
    uint64_t hash = segment_hash(*path, bytes), key = segment_key(*path, bytes.length);
    for (size_t probe = 0; probe < MEMO_PROBES; probe++) {
        uint32_t number = tables->slots[memo_slot(hash, probe)];
        const Segment *segment = &tables->segments[number];
        if (__builtin_expect(segment->key == key, 1) &&
            same_bytes(bytes.data, segment->bytes, bytes.length)) {
            *path = (MemoPath){hash, number};
            return segment;
        }
        if (number == 0)
            break;
    }
    return NULL;
}

KERNEL_INLINE bool has_tab_or_newline(Str value) {
    for (size_t at = 0;; at += BLOCK) {
        Block block = block_load(value.data + at);
        uint64_t controls = block_less(block, ' ') & ~block_less(block, 0);
        if (value.length - at < BLOCK)
            return (controls & ((1ULL << (value.length - at)) - 1)) != 0;
        if (controls != 0)
            return true;
    }
}

KERNEL_INLINE void show_element(Run *run, Str name) {
    run->out = emit_ancestors(run->scan, run->out, run->top);
    run->out = emit(emit_line(run->scan, run->out, name.data), EVENT_START, name);
}

// Takes back the events of a tag that is given up, and the ancestors that were delivered for it.
KERNEL_INLINE void take_back(Run *run, Event *first, const char *tag) {
    OpenTag *ancestor = run->top;
    for (const Event *event = first;
         event < run->out && event_kind(*event) == EVENT_START && event->data != tag + 1; event++)
        (ancestor--)->flags &= ~(uint32_t)TAG_SHOWN;
    run->out = first;
}

// The functions for tokens give the token's end and leave the mark on its last, or give NULL.

KERNEL_INLINE const char *run_start_tag(Run *run, const MemoTables *tables, const char *from) {
    MemoPath path = {0};
    const char *to = next_mark(run) + 1;
    const Segment *segment = find_segment(tables, &path, str_between(from, to));
    if (UNLIKELY(segment == NULL))
        return NULL;
    Str name = {from + 1, segment->element_length};
    uint32_t flags = (segment->flags & (TAG_SHOWN | TAG_SUBTREE)) | (run->top->flags & TAG_SUBTREE);
    if (flags != 0) {
        flags |= TAG_SHOWN;
        show_element(run, name);
    }
    // Taken from the text, not the segment, so that a wrong prediction does not wait for the memo.
    for (char quote; (quote = to[-1]) != '>';) {
        const char *close = next_mark(run);
        bool rough = false;
        for (; UNLIKELY(*close != quote); close = next_mark(run)) {
            if (*close == '<' || (*close == '&' && !is_reference(run->scan, close)))
                return NULL;
            rough |= *close == '&';
        }
        if ((segment->flags & (TAG_ATTRIBUTE | TAG_DECLARATION)) | (flags & TAG_SUBTREE)) {
            Str attribute = {from + segment->attribute_start, segment->attribute_length};
            Str value = str_between(to, close), prefix;
            if (UNLIKELY(rough || has_tab_or_newline(value))) {
                value = scan_decode(run->scan, value, IN_VALUE);
                if (value.data == NULL)
                    return NULL;
            }
            if (UNLIKELY(segment->flags & TAG_DECLARATION) && name_declares(attribute, &prefix) &&
                declaration_fault(prefix, value) != NULL)
                return NULL;
            if ((segment->flags & TAG_ATTRIBUTE) | (flags & TAG_SUBTREE)) {
                if (!(flags & TAG_SHOWN))
                    show_element(run, name);
                flags |= TAG_SHOWN;
                run->out = emit(emit(run->out, EVENT_ATTRIBUTE, attribute), EVENT_VALUE, value);
            }
        }
        from = close;
        to = next_mark(run) + 1;
        segment = find_segment(tables, &path, str_between(from, to));
        if (UNLIKELY(segment == NULL))
            return NULL;
    }
    bool empty = to[-2] == '/';
    run->top[1] = (OpenTag){name.data, (uint32_t)name.length, flags};
    run->top += !empty;
    *run->out = event_make(EVENT_END, STR(""));
    run->out += empty & flags & TAG_SHOWN;
    return to;
}

KERNEL_INLINE const char *run_end_tag(Run *run, const char *from) {
    const OpenTag *open = run->top;
    const char *close = next_mark(run);
    if (UNLIKELY(close != from + 2 + open->length || *close != '>' || open->flags & TAG_PLAIN_END ||
                 !same_bytes(from + 2, open->name, open->length)))
        return NULL;
    *run->out = event_make(EVENT_END, STR(""));
    run->out += open->flags & TAG_SHOWN;
    run->top--;
    return close + 1;
}

// Where `twice` first stands twice running, followed by ">" if `closed`; `limit` if not before it.
KERNEL_INLINE const char *find_pair(const char *at, const char *limit, char twice, bool closed) {
    for (; at < limit; at += BLOCK) {
        uint64_t found =
            block_equal(block_load(at), twice) & block_equal(block_load(at + 1), twice);
        if (closed && found != 0)
            found &= block_equal(block_load(at + 2), '>');
        if (found != 0) {
            at += __builtin_ctzll(found);
            break;
        }
    }
    return at < limit ? at : limit;
}

// A comment or a CDATA section.
KERNEL_INLINE const char *run_markup(Run *run, const char *from, bool *spent) {
    const char *limit = run->base + *run->scan->window.last;
    bool comment = memcmp(from, "<!--", 4) == 0;
    if (!comment && memcmp(from, "<![CDATA[", 9) != 0)
        return NULL;
    const char *start = from + (comment ? 4 : 9);
    const char *close = find_pair(start, limit, comment ? '-' : ']', !comment);
    *spent = close == limit;
    if (*spent || close[2] != '>')
        return NULL;
    if (run->top->flags & TAG_SUBTREE && (comment || close > start) &&
        !emit_content(run, comment ? EVENT_COMMENT : EVENT_TEXT, from, str_between(start, close),
                      false, IN_MARKUP))
        return NULL;
    while (next_mark(run) < close) {
    }
    return close + 3;
}

// For a window that is all one text.
KERNEL_INLINE bool run_long_text(Run *run) {
    Scan *scan = run->scan;
    const Window *window = &scan->window;
    Str text = text_safe_part(str_between(window->start, window->end));
    bool rough = false;
    for (size_t i = 0; i < window->mark_count && window->marks[i] < text.length; i++)
        if (!suits_text(scan, text.data, text.data + window->marks[i], &rough))
            return false;
    if (text.length == 0 || (run->top->flags & TAG_SUBTREE &&
                             !emit_content(run, EVENT_TEXT, text.data, text, rough, IN_TEXT)))
        return false;
    scan_advance(scan, run->out, text.data + text.length);
    return true;
}

KERNEL_TARGET static bool kernel_run(Scan *scan) {
    Window *window = &scan->window;
    Run run = {scan, window->start, window->next, scan->events.items + scan->events.count,
               &ARRAY_LAST(scan->open)};
    if (window->last == NULL)
        return run_long_text(&run);
    const MemoTables *tables = scan->memo.tables;
    const uint16_t *last = window->last;
    size_t room = scan->open.capacity - 1;
    const OpenTag *deepest =
        scan->open.items + (room < MAX_DOCUMENT_DEPTH ? room : MAX_DOCUMENT_DEPTH);
    const char *cursor = scan->cursor;
    while (run.base + *run.mark < cursor)
        run.mark++;
    const uint16_t *resume;
    bool spent = false;
    for (;; run.mark++) {
        const char *tag = run.base + *run.mark, *end;
        bool rough = false;
        resume = run.mark;
        while (UNLIKELY(*tag != '<') && suits_text(scan, cursor, tag, &rough))
            tag = next_mark(&run);
        if (UNLIKELY(*tag != '<') ||
            (run.top->flags & TAG_SUBTREE && tag > cursor &&
             !emit_content(&run, EVENT_TEXT, cursor, str_between(cursor, tag), rough, IN_TEXT)))
            break;
        cursor = tag;
        Event *undo = run.out;
        if (UNLIKELY(run.mark == last)) {
            spent = true;
            break;
        }
        if (tag[1] == '/')
            end = run_end_tag(&run, tag);
        else if (UNLIKELY(tag[1] == '!'))
            end = run_markup(&run, tag, &spent);
        else
            end = run.top < deepest ? run_start_tag(&run, tables, tag) : NULL;
        if (UNLIKELY(end == NULL)) {
            take_back(&run, undo, tag);
            break;
        }
        cursor = end;
    }
    window->next = resume;
    scan->open.count = (size_t)(run.top - scan->open.items) + 1;
    scan_advance(scan, run.out, cursor);
    return spent;
}
