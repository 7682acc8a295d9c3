// Drives a scan: window after window through the kernel, and the plain tokeniser wherever that
// stops. Keeps count of lines. Linear in the text.
#include "read/scan_tokens.h"

#include "base/utf8.h"

#include <stdarg.h>
#include <stdio.h>

// A kernel writes marks many at a time.
enum { MARK_SLACK = 64, EVENTS_PER_MARK = 3 };

bool scan_reset(Scan *scan, bool keep_everything) {
    scan->open.count = 0;
    scan->exits.count = 0;
    scan->position = (Position){1, 1};
    scan->prolog = (Prolog){.encoding_settled = true};
    scope_leave(&scan->scope, 0);
    if (scan->window.marks == NULL)
        scan->window.marks = malloc((WINDOW_SIZE + MARK_SLACK) * sizeof(uint16_t));
    uint32_t flags = TAG_SHOWN | TAG_PLAIN_END | TAG_PINNED;
    if (keep_everything || scan->projection->everything)
        flags |= TAG_SUBTREE;
    return scan->window.marks != NULL && memo_prepare(&scan->memo) &&
           ARRAY_PUSH(scan->open, (OpenTag){"", 0, flags});
}

void scan_free(Scan *scan) {
    free(scan->events.items);
    free(scan->open.items);
    free(scan->exits.items);
    free(scan->window.marks);
    free(scan->attributes.items);
    memo_free(&scan->memo);
    buffer_free(&scan->pinned_names);
    arena_free(&scan->decoded);
    intern_free(&scan->attribute_names);
    scope_free(&scan->scope);
}

bool scan_pin(Scan *scan) {
    OpenTag *open = scan->open.items;
    size_t first = scan->open.count, needed = SCAN_PADDING;
    for (; !(open[first - 1].flags & TAG_PINNED); first--)
        needed += open[first - 1].length;
    if (first == scan->open.count)
        return true;
    Buffer *names = &scan->pinned_names;
    const OpenTag *below = &open[first - 1];
    names->length = first > 1 ? (size_t)(below->name - names->data) + below->length : 0;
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
        open[i].flags |= TAG_PINNED;
    }
    return true;
}

// A CR ends a line, and so does an LF that follows none.
static uint64_t count_newlines(Str text, bool after_return) {
    if (text.length == 0)
        return 0;
    const char *bytes = text.data;
    uint64_t count = bytes[0] == '\r' || (bytes[0] == '\n' && !after_return);
    // Counting in bytes, a stretch at a time, lets the compiler use whole vectors.
    for (size_t i = 1; i < text.length;) {
        uint8_t some = 0;
        for (size_t end = text.length - i > 240 ? i + 240 : text.length; i < end; i++)
            some += (bytes[i] == '\r') | ((bytes[i] == '\n') & (bytes[i - 1] != '\r'));
        count += some;
    }
    return count;
}

static uint64_t newlines_between(const Scan *scan, const char *from, const char *to) {
    return count_newlines(str_between(from, to), from > scan->start && from[-1] == '\r');
}

uint64_t scan_newlines_before(Scan *scan, const char *at) {
    if (at >= scan->counted)
        scan->newlines += newlines_between(scan, scan->counted, at);
    else
        scan->newlines -= newlines_between(scan, at, scan->counted);
    scan->counted = at;
    return scan->newlines;
}

static Position position_moved(Position position, Str text, uint64_t newlines, bool wide) {
    if (newlines > 0) {
        size_t line_start = text.length;
        while (text.data[line_start - 1] != '\n' && text.data[line_start - 1] != '\r')
            line_start--;
        text = str_after(text, line_start);
        position = (Position){position.line + newlines, 1};
    }
    position.column += wide ? utf8_count(text) : text.length;
    return position;
}

Position position_after(Position position, Str text) {
    return position_moved(position, text, count_newlines(text, false), true);
}

static Position position_of(Scan *scan, const char *at, bool wide) {
    return position_moved(scan->position, str_between(scan->start, at),
                          scan_newlines_before(scan, at), wide);
}

ScanStatus scan_fault(Scan *scan, const char *at, const char *format, ...) {
    if (scan->guessing)
        return SCAN_FAILED;
    char message[sizeof scan->error->message];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    error_at(scan->error, position_of(scan, at, true), "%s", message);
    return SCAN_FAILED;
}

ScanStatus scan_out_of_memory(Scan *scan) {
    if (!scan->guessing)
        error_memory(scan->error);
    return SCAN_FAILED;
}

bool scan_repair(Scan *scan, const char *at, RepairKind kind) {
    if (scan->guessing || !scan->options->recover)
        return false;
    if (scan->repairs[kind].count++ == 0)
        scan->repairs[kind].first_line = scan->position.line + scan_newlines_before(scan, at);
    return true;
}

ScanStatus scan_cut_short(Scan *scan, const char *what) {
    if (!scan->final)
        return SCAN_INCOMPLETE;
    if (scan->options->recover) {
        // One cut is one repair, however many things it leaves open.
        if (scan->repairs[REPAIR_TRUNCATION].count == 0)
            scan_repair(scan, scan->end, REPAIR_TRUNCATION);
        return SCAN_OK;
    }
    uint64_t line = scan->position.line + scan_newlines_before(scan, scan->cursor);
    return scan_fault(scan, scan->end, "the input ends inside %s that begins on line %llu", what,
                      (unsigned long long)line);
}

static bool is_outside(const Scan *scan) {
    return scan_depth(scan) == 0 && !scan->guessing;
}

static ScanStatus any_token(Scan *scan) {
    const char *at = scan->cursor;
    if (is_outside(scan))
        return scan_outside(scan);
    if (*at != '<')
        return scan_characters(scan);
    if (at + 1 < scan->end && at[1] == '/')
        return scan_end_tag(scan);
    if (at + 1 < scan->end && (at[1] == '!' || at[1] == '?'))
        return scan_markup(scan);
    return scan_start_tag(scan);
}

static ScanStatus plain_token(Scan *scan) {
    // A token that is to be scanned again must not have its repairs counted twice.
    Repair repairs[REPAIR_KINDS];
    bool repairing = scan->options->recover && !scan->guessing;
    if (repairing)
        memcpy(repairs, scan->repairs, sizeof repairs);
    const char *start = scan->cursor;
    ScanStatus status = any_token(scan);
    if (repairing && status == SCAN_INCOMPLETE)
        memcpy(scan->repairs, repairs, sizeof repairs);
    if (!scan->has_wide && scan->cursor > scan->window.end)
        scan->has_wide =
            utf8_count(str_between(start, scan->cursor)) != (size_t)(scan->cursor - start);
    return status;
}

static void open_window(Scan *scan) {
    Window *window = &scan->window;
    uint64_t newlines = scan_newlines_before(scan, scan->cursor);
    size_t rest = scan_rest(scan, scan->cursor).length;
    window->start = scan->cursor;
    window->end = scan->cursor + (rest < WINDOW_SIZE ? rest : WINDOW_SIZE);
    scan->kernel->index(window);
    window->next = window->marks;
    window->last = NULL;
    for (size_t i = window->mark_count; i > 0 && window->last == NULL; i--)
        if (window->start[window->marks[i - 1]] == '<')
            window->last = &window->marks[i - 1];
    scan->has_wide |= window->has_wide;
    if (!scan->projection->lines) {
        scan->counted = window->end;
        scan->newlines = newlines + window->newlines;
    }
}

static bool window_serves(const Scan *scan) {
    const Window *window = &scan->window;
    return window->last != NULL && scan->cursor < window->start + *window->last;
}

static ScanStatus scan_tokens(Scan *scan) {
    ScanStatus status = SCAN_OK;
    while (status == SCAN_OK && scan->cursor < scan->end) {
        if (scan->kernel->run != NULL && !is_outside(scan)) {
            if (!window_serves(scan))
                open_window(scan);
            if (scan_reserve(scan, (scan->window.mark_count + 1) * EVENTS_PER_MARK) == NULL)
                return scan_out_of_memory(scan);
            // A tag far from the window's end begins a long text, and is not worth a window.
            if (scan->kernel->run(scan) && scan->cursor > scan->window.start &&
                (scan->window.end - scan->cursor < WINDOW_SIZE / 8 || scan->cursor[1] == '!')) {
                scan->window.last = NULL;
                continue;
            }
        }
        status = plain_token(scan);
    }
    return status;
}

static ScanStatus finish_input(Scan *scan) {
    if (scan_depth(scan) > 0)
        return scan_close_all(scan);
    Phase phase = scan->prolog.phase;
    if (phase != PHASE_PROLOG && phase != PHASE_DOCTYPE)
        return SCAN_OK;
    return scan->options->recover ? scan_cut_short(scan, "the prolog")
                                  : scan_fault(scan, scan->end, "the document has no root element");
}

ScanStatus scan_text(Scan *scan, Str text, bool final) {
    scan->start = scan->cursor = scan->counted = text.data;
    scan->end = text.data + (final ? text.length : utf8_whole_length(text));
    scan->final = final;
    scan->newlines = 0;
    scan->has_wide = false;
    scan->events.count = 0;
    scan->window.end = text.data;
    scan->window.last = NULL;
    scan->room = scan->room_end = NULL;
    arena_clear(&scan->decoded);

    ScanStatus status = scan_tokens(scan);
    if (status == SCAN_OK && final)
        status = finish_input(scan);
    // What follows may be scanned elsewhere, by one who cannot deliver these ancestors.
    Event *out = scan_reserve(scan, 0);
    if (out == NULL) {
        scan->cursor = scan->start;
        return scan_out_of_memory(scan);
    }
    scan_advance(scan, emit_ancestors(scan, out, &ARRAY_LAST(scan->open)), scan->cursor);
    scan->position = position_of(scan, scan->cursor, scan->has_wide);
    return status;
}
