// Drives a scan: window after window through the kernel, and the plain tokeniser wherever that
// stops. Linear in the text.
#include "read/scan/tokens.h"

#include "base/utf8.h"
#include "read/scan/cache.h"
#include "read/scan/prefixes.h"

// A kernel may write this many delimiters past the last.
enum { DELIMITER_SLACK = 64 };

// Padded, like any name that a kernel compares.
static const char NO_NAME[SCAN_PADDING];

static void release_earlier_dtds(Scan *scan) {
    for (; scan->earlier_dtds.count > 0; scan->earlier_dtds.count--)
        dtd_release(ARRAY_LAST(scan->earlier_dtds));
}

// The DTD stays, with the cache, since the next input may well have the same one.
bool scan_reset(Scan *scan, bool keep_everything) {
    scan->open.count = 0;
    scan->unmatched_ends.count = 0;
    scan->position = (Position){1, 1};
    scan->offset = scan->expanded = 0;
    scan->ignored = (SourceSpan){0};
    scan->prolog = (Prolog){.encoding_settled = true};
    scan->long_token.inside = BETWEEN_TOKENS;
    buffer_free(&scan->long_token.tag.bytes);
    if (prefixes_reset(&scan->prefixes))
        cache_clear(scan->cache);
    if (scan->window.delimiters == NULL) {
        scan->window.delimiters = malloc((LARGE_WINDOW + DELIMITER_SLACK) * sizeof(uint16_t));
        scan->window.tactics = (Tactics){.window_size = WINDOW_SIZE, .sifts_references = true};
    }
    if (scan->projection->lines && scan->window.line_marks == NULL &&
        (scan->window.line_marks = malloc((LARGE_WINDOW / 64 + 1) * sizeof(LineMarks))) == NULL)
        return false;
    if (scan->cache == NULL)
        scan->cache = cache_new();
    uint32_t flags = TAG_EMITTED | TAG_PLAIN_END | TAG_NAME_COPIED;
    if (keep_everything || scan->projection->everything)
        flags |= TAG_SUBTREE;
    if (!scan->guessing)
        flags |= TAG_TOP_LEVEL;
    return scan->window.delimiters != NULL && scan->cache != NULL &&
           ARRAY_PUSH(scan->open, (OpenTag){NO_NAME, 0, flags});
}

void scan_free(Scan *scan) {
    free(scan->events.items);
    free(scan->open.items);
    free(scan->unmatched_ends.items);
    dtd_release(scan->dtd);
    release_earlier_dtds(scan);
    free(scan->earlier_dtds.items);
    buffer_free(&scan->long_token.tag.bytes);
    buffer_free(&scan->long_token.tag.finished);
    free(scan->long_token.tag.attributes.items);
    free(scan->window.delimiters);
    free(scan->window.line_marks);
    cache_free(scan->cache);
    buffer_free(&scan->open_names);
    arena_free(&scan->scratch.arena);
    free(scan->attributes.items);
    free(scan->is_written.items);
    intern_free(&scan->attribute_names);
    prefixes_free(&scan->prefixes);
}

bool scan_use_dtd(Scan *scan, const Dtd *dtd) {
    if (dtd == scan->dtd)
        return true;
    if (scan->dtd != NULL && !ARRAY_PUSH(scan->earlier_dtds, scan->dtd))
        return false;
    scan->dtd = dtd_retain(dtd);
    if (scan->cache != NULL)
        cache_clear(scan->cache);
    return true;
}

// The names that are copied already belong to the outermost elements, and stay where they are
// unless the buffer moves.
bool scan_copy_open_names(Scan *scan) {
    OpenTag *open = scan->open.items;
    size_t first = scan->open.count, needed = SCAN_PADDING;
    for (; !(open[first - 1].flags & TAG_NAME_COPIED); first--)
        needed += open[first - 1].length;
    if (first == scan->open.count)
        return true;
    Buffer *names = &scan->open_names;
    const OpenTag *last_copied = &open[first - 1];
    names->length = first > 1 ? (size_t)(last_copied->name - names->data) + last_copied->length : 0;
    size_t capacity = names->capacity;
    if (!buffer_reserve(names, needed))
        return false;
    for (size_t i = 1, offset = 0; i < first && capacity != names->capacity; i++) {
        open[i].name = names->data + offset;
        offset += open[i].length;
    }
    for (size_t i = first; i < scan->open.count; i++) {
        const char *copy = names->data + names->length;
        buffer_add(names, open_tag_name(&open[i]));
        open[i].name = copy;
        open[i].flags |= TAG_NAME_COPIED;
    }
    return true;
}

static bool is_outside_root(const Scan *scan) {
    return scan_depth(scan) == 0 && scan_knows_top_level(scan) && scan->entities.count == 0;
}

static ScanStatus new_token(Scan *scan) {
    const char *at = scan->cursor;
    if (is_outside_root(scan))
        return scan_outside(scan);
    if (*at != '<')
        return scan_characters(scan);
    if (at + 1 < scan->end && at[1] == '/')
        return scan_end_tag(scan);
    if (at + 1 < scan->end && (at[1] == '!' || at[1] == '?'))
        return scan_markup(scan);
    return scan_start_tag(scan);
}

static ScanStatus any_token(Scan *scan) {
    switch (scan->long_token.inside) {
    case BETWEEN_TOKENS:
        return new_token(scan);
    case INSIDE_CDATA:
    case INSIDE_COMMENT:
    case INSIDE_INSTRUCTION:
        return scan_rest_of_markup(scan);
    case INSIDE_VALUE:
        return long_tag_continue_value(scan);
    case INSIDE_TAG:
        return scan_rest_of_tag(scan);
    }
    UNREACHABLE();
}

static void refund_unconsumed_token(Scan *scan) {
    if (scan->last_charge.token == scan->cursor)
        scan->expanded = scan->last_charge.expanded_before;
    scan->last_charge.token = NULL;
}

// A token that is to be scanned again must not have its repairs counted twice.
static ScanStatus plain_token(Scan *scan) {
    Repair repairs[REPAIR_KINDS];
    bool may_repair = scan_may_repair(scan);
    if (may_repair)
        memcpy(repairs, scan->repairs, sizeof repairs);
    ScanStatus status = any_token(scan);
    if (may_repair && status == SCAN_INCOMPLETE)
        memcpy(scan->repairs, repairs, sizeof repairs);
    refund_unconsumed_token(scan);
    return status;
}

// The next window is likely to be like the last.
static Tactics tactics_after(const Window *last, const Kernel *kernel) {
    // One that a bad character cuts short has been indexed in vain from there on. So that a text
    // full of them stays cheap under --recover, the next is small, and sizes then double again.
    size_t length = (size_t)(last->end - last->start), doubled = 2 * length + SMALL_WINDOW;
    size_t most = last->delimiter_count < length / 64 ? LARGE_WINDOW : WINDOW_SIZE;
    Tactics tactics = {.window_size = doubled < most ? doubled : most,
                       .sifts_references = last->reference_count >
                                           length / kernel->most_bytes_per_sifted_reference};
    if (last->wrong_successors > last->delimiter_count / 64)
        tactics.irregular_for = 16;
    else if (last->tactics.irregular_for > 0)
        tactics.irregular_for = last->tactics.irregular_for - 1;
    return tactics;
}

static void open_window(Scan *scan) {
    Window *window = &scan->window;
    if (window->start != NULL && window->end < scan->end)
        window->tactics = tactics_after(window, scan->kernel);
    window->line_ends = scan_line_ends_before(scan, scan->cursor);
    size_t rest = scan_rest(scan, scan->cursor).length, size = window->tactics.window_size;
    window->start = scan->cursor;
    window->end = scan->cursor + (rest < size ? rest : size);
    window->wrong_successors = 0;
    scan->kernel->index(window, scan->options->strict);
    window->next = window->delimiters;
    window->last_tag = NULL;
    for (size_t i = window->delimiter_count; i > 0 && window->last_tag == NULL; i--)
        if (window->start[window->delimiters[i - 1]] == '<')
            window->last_tag = &window->delimiters[i - 1];
    scan->lines = (LineCount){window->end, window->line_ends};
}

static bool window_has_tag_ahead(const Scan *scan) {
    const Window *window = &scan->window;
    return window->last_tag != NULL && scan->cursor < window->start + *window->last_tag;
}

// Lets the kernel take what it can. The plain tokeniser must take the token where it stops.
static ScanStatus run_kernel(Scan *scan) {
    const Window *window = &scan->window;
    for (;;) {
        if (!window_has_tag_ahead(scan))
            open_window(scan);
        if (!window_has_tag_ahead(scan))
            return SCAN_OK;
        if (scan_reserve(scan, window_most_events(window, window->next)) == NULL)
            return scan_out_of_memory(scan);
        bool is_used_up = scan->kernel->run(scan);
        refund_unconsumed_token(scan);
        if (scan_knows_top_level(scan) && scan_depth(scan) > 0) // it may have opened a root
            scan->open.items[1].flags |= TAG_PLAIN_END;
        // What begins far from the window's end is long, and is not worth indexing again.
        if (!is_used_up || scan->cursor == window->start ||
            window->end - scan->cursor > WINDOW_SIZE / 8)
            return SCAN_OK;
        scan->window.last_tag = NULL;
    }
}

// A log may be a million top-level elements. If they need no DTD, each is like any other element.
static bool suits_kernel(const Scan *scan) {
    return scan->kernel->run != NULL && !scan_is_inside_token(scan) &&
           (!is_outside_root(scan) || scan_may_repeat_root(scan));
}

ScanStatus scan_tokens(Scan *scan) {
    ScanStatus status = SCAN_OK;
    while (status == SCAN_OK && scan->cursor < scan->end) {
        if (suits_kernel(scan))
            status = run_kernel(scan);
        if (status == SCAN_OK)
            status = plain_token(scan);
    }
    return status;
}

static ScanStatus finish_input(Scan *scan) {
    ScanStatus status = SCAN_OK;
    while (status == SCAN_OK && scan_is_inside_token(scan))
        status = plain_token(scan);
    if (status != SCAN_OK)
        return status;
    if (scan_depth(scan) > 0) {
        Str name = open_tag_name(&ARRAY_LAST(scan->open));
        scan_suspect_html(scan, name);
        if (!scan_tolerate_end(scan, "the input ends before </%.*s>", STR_SHOWN(name)))
            return SCAN_FAILED;
        return scan_close_unfinished(scan, 0);
    }
    bool awaits_root = scan->prolog.phase == PHASE_PROLOG || scan->prolog.phase == PHASE_DOCTYPE;
    if (awaits_root && !scan_tolerate_end(scan, "the document has no root element"))
        return SCAN_FAILED;
    return SCAN_OK;
}

// Lets go of the last call's events, and of all that they point to.
static void begin_text(Scan *scan, Str text, bool final) {
    scan->start = scan->cursor = text.data;
    scan->end = text.data + (final ? text.length : utf8_whole_length(text));
    scan->final = final;
    scan->lines = (LineCount){text.data, 0};
    scan->columns = (ColumnCount){text.data, 0, scan->position.column};
    scan->window.start = NULL;
    scan->window.last_tag = NULL;
    scan->events.count = 0;
    scan->scratch.next = scan->scratch.end = NULL;
    arena_clear(&scan->scratch.arena);
    buffer_free(&scan->long_token.tag.finished);
    release_earlier_dtds(scan);
}

// Says how far the input has been scanned, even where no node of it is kept.
static Event *emit_progress(const Scan *scan, Event *out) {
    if (!scan->projection->spans || scan->guessing)
        return out;
    // Each piece of a CDATA section has had its own event.
    bool is_in_node = scan_is_inside_token(scan) && scan->long_token.inside != INSIDE_CDATA;
    uint64_t offset = is_in_node ? scan->long_token.offset : scan_offset_of(scan, scan->cursor);
    *out = event_of_span((SourceSpan){offset, offset});
    return out + 1;
}

ScanStatus scan_text(Scan *scan, Str text, bool final) {
    assert(!(final && scan->guessing));
    begin_text(scan, text, final);
    ScanStatus status = scan_tokens(scan);
    if (status == SCAN_OK && final)
        status = finish_input(scan);
    // What follows may come from a guess, which could not emit these ancestors.
    Event *out = scan_reserve(scan, 1);
    if (out == NULL) {
        scan->cursor = scan->start;
        return scan_out_of_memory(scan);
    }
    out = emit_ancestors(scan, out, &ARRAY_LAST(scan->open));
    scan_advance(scan, emit_progress(scan, out), scan->cursor);
    scan->position = scan_position_of(scan, scan->cursor);
    scan->offset += (uint64_t)(scan->cursor - scan->start);
    return status;
}
