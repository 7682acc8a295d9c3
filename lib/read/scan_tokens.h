// What the plain tokeniser's files and the kernels share. A token function starts at the cursor. It
// either adds the token's events and moves the cursor past it, or does neither.
#pragma once

#include "read/scan.h"

typedef enum { IN_TEXT, IN_VALUE, IN_MARKUP } Content;

// scan.c
PRINTF_LIKE(3) ScanStatus scan_fault(Scan *scan, const char *at, const char *format, ...);
ScanStatus scan_out_of_memory(Scan *scan);
// Whether --recover lets the scan go on; if so the repair is counted.
bool scan_repair(Scan *scan, const char *at, RepairKind kind);
// For a token that reaches the end of the text. SCAN_OK means that --recover takes it as it is.
ScanStatus scan_cut_short(Scan *scan, const char *what);
uint64_t scan_newlines_before(Scan *scan, const char *at);

// scan_text.c
ScanStatus scan_characters(Scan *scan);
// Takes the bytes up to `end` as text, whatever they are.
ScanStatus scan_literally(Scan *scan, const char *end);
// Checks characters and references. On a fault, *text is cut to what precedes it.
ScanStatus scan_check(Scan *scan, Str *text, Content content, bool *rough);
// Resolves references and normalises line ends. Its data is NULL when memory runs out.
Str scan_decode(Scan *scan, Str text, Content content);
// The length of the reference that begins `text`; 0 if it is malformed, unknown or not allowed.
size_t reference_length(Str text, bool strict);
// Cuts text that may go on, so as to split no character, reference, CR LF or "]]>".
Str text_safe_part(Str text);

// scan_tag.c
ScanStatus scan_start_tag(Scan *scan);
ScanStatus scan_end_tag(Scan *scan);
// At the end of the input.
ScanStatus scan_close_all(Scan *scan);

// scan_names.c
// Checks the attributes just read, against each other and against the rules of namespaces.
ScanStatus scan_check_names(Scan *scan, Str element, bool *binds);

// scan_markup.c
// At "<!" or "<?".
ScanStatus scan_markup(Scan *scan);

// scan_prolog.c
// Any token outside the root element.
ScanStatus scan_outside(Scan *scan);

static inline Str scan_rest(const Scan *scan, const char *from) {
    return str_between(from, scan->end);
}

static inline const char *skip_spaces(const char *at, const char *end) {
    while (at < end && is_space(*at))
        at++;
    return at;
}

// The functions below write events at `out`, which has room, and give the next place.

static inline Event *emit(Event *out, EventKind kind, Str text) {
    *out = event_make(kind, text);
    return out + 1;
}

static inline Event *emit_line(Scan *scan, Event *out, const char *at) {
    if (!scan->projection->lines)
        return out;
    return emit(out, EVENT_LINE, (Str){NULL, scan_newlines_before(scan, at)});
}

// The start tags of `innermost` and of those around it, where they have been held back.
static inline Event *emit_ancestors(const Scan *scan, Event *out, OpenTag *innermost) {
    if (innermost->flags & TAG_SHOWN || !scan->projection->ancestors)
        return out;
    OpenTag *tag = innermost;
    while (!(tag[-1].flags & TAG_SHOWN))
        tag--;
    for (; tag <= innermost; tag++) {
        tag->flags |= TAG_SHOWN;
        out = emit(out, EVENT_START, open_tag_name(tag));
    }
    return out;
}

// Room for `count` events and for the ancestors held back. NULL when memory runs out.
static inline Event *scan_reserve(Scan *scan, size_t count) {
    size_t total = scan->events.count + scan->open.count + count;
    return ARRAY_RESERVE(scan->events, total) ? scan->events.items + scan->events.count : NULL;
}

static inline ScanStatus scan_advance(Scan *scan, const Event *out, const char *cursor) {
    scan->events.count = (size_t)(out - scan->events.items);
    scan->cursor = cursor;
    return SCAN_OK;
}

static inline bool scan_keeps_content(const Scan *scan) {
    return (ARRAY_LAST(scan->open).flags & TAG_SUBTREE) != 0;
}
