// Lines, columns and spans. Nothing is counted token by token: a kernel's index counts the lines of
// its window, and the rest is counted when a place is asked for.
#include "read/scan/tokens.h"

#include "base/utf8.h"

static uint64_t line_ends_between(const Scan *scan, const char *from, const char *to) {
    return scan->kernel->count_line_ends(str_between(from, to),
                                         from > scan->start && from[-1] == '\r');
}

uint64_t scan_line_ends_before(Scan *scan, const char *at) {
    LineCount *lines = &scan->lines;
    at = scan_place(scan, at);
    if (at > lines->counted_to)
        lines->line_ends += line_ends_between(scan, lines->counted_to, at);
    else if (at < lines->counted_to)
        lines->line_ends -= line_ends_between(scan, at, lines->counted_to);
    lines->counted_to = at;
    return lines->line_ends;
}

static Str after_last(const Kernel *kernel, Str text, char byte) {
    const char *last = kernel->find_last(text, byte);
    return last != NULL ? str_after(text, (size_t)(last + 1 - text.data)) : text;
}

// With `is_repaired`, each byte that is not UTF-8 counts as the U+FFFD that it becomes.
static uint64_t count_columns(const Kernel *kernel, Str text, bool is_repaired) {
    uint64_t count = 0;
    for (size_t valid; is_repaired && (valid = utf8_valid_length(text)) < text.length;
         text = str_after(text, valid + 1))
        count += kernel->count_characters((Str){text.data, valid}) + 1;
    return count + kernel->count_characters(text);
}

// As position_after_text, with the lines counted already.
static Position moved_over(const Kernel *kernel, Position position, Str text, uint64_t line_ends,
                           bool is_repaired) {
    if (line_ends > 0) {
        text = after_last(kernel, after_last(kernel, text, '\n'), '\r');
        position = (Position){position.line + line_ends, 1};
    }
    position.column += count_columns(kernel, text, is_repaired);
    return position;
}

Position kernel_extent_of(const Kernel *kernel, Str text) {
    return moved_over(kernel, (Position){1, 1}, text, kernel->count_line_ends(text, false), false);
}

Position scan_position_after(const Scan *scan, Position position, Str text) {
    return moved_over(scan->kernel, position, text, count_line_ends(text), scan_may_repair(scan));
}

Position scan_extent_of(const Scan *scan, Str text) {
    return kernel_extent_of(scan->kernel, text);
}

static bool points_into(const char *at, const Buffer *buffer) {
    return buffer->data != NULL && (uintptr_t)at - (uintptr_t)buffer->data < buffer->length;
}

// `at` is a name in a long tag that has just ended.
static Position position_in_long_tag(const LongToken *token, const char *at) {
    const LongTag *tag = &token->tag;
    for (size_t i = 0; i < tag->attributes.count; i++)
        if (at == tag->finished.data + tag->attributes.items[i].name_start &&
            tag->attributes.items[i].value_start > tag->attributes.items[i].name_start)
            return tag->attributes.items[i].position;
    return token->position;
}

Position scan_position_of(Scan *scan, const char *at) {
    at = scan_place(scan, at);
    if (points_into(at, &scan->long_token.tag.finished))
        return position_in_long_tag(&scan->long_token, at);
    return moved_over(scan->kernel, scan->position, str_between(scan->start, at),
                      scan_line_ends_before(scan, at), scan_may_repair(scan));
}

// It goes back to the start of a line once, and from then on counts from the last node, so a long
// line with many nodes takes linear time.
static uint64_t column_of(Scan *scan, const char *at, uint64_t line_ends) {
    ColumnCount *count = &scan->columns;
    if (line_ends != count->line_ends)
        *count = (ColumnCount){at - last_line_length(str_between(scan->start, at)), line_ends,
                               line_ends > 0 ? 1 : scan->position.column};
    if (at > count->counted_to)
        count->column +=
            count_columns(scan->kernel, str_between(count->counted_to, at), scan_may_repair(scan));
    else if (at < count->counted_to)
        count->column -=
            count_columns(scan->kernel, str_between(at, count->counted_to), scan_may_repair(scan));
    count->counted_to = at;
    return count->column;
}

uint64_t scan_end_offset(const Scan *scan, const char *end) {
    return scan_offset_of(scan, end) + scan->entities.reference.length;
}

Event *emit_known_location(const Scan *scan, Event *out, Position position, SourceSpan span) {
    const Projection *projection = scan->projection;
    if (projection->lines)
        *out++ =
            event_of_position((Position){position.line, projection->columns ? position.column : 0});
    if (projection->spans)
        *out++ = event_of_span(span);
    return out;
}

Event *scan_emit_location(Scan *scan, Event *out, uint64_t line_ends, const char *start,
                          const char *end) {
    Position position = {scan->position.line + line_ends, 0};
    if (scan->projection->columns)
        position.column = column_of(scan, scan_place(scan, start), line_ends);
    SourceSpan span = {scan_offset_of(scan, start),
                       scan_end_offset(scan, end != NULL ? end : start),
                       end == NULL || scan->entities.count > 0};
    return emit_known_location(scan, out, position, span);
}
