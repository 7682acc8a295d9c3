#include "print/context.h"

#include "base/utf8.h"

// Enough to tell where a character or a line end ends.
enum { LEAST_AHEAD = 2 * UTF8_MAX };

void context_begin(ContextLines *lines, SourceText *source) {
    *lines = (ContextLines){source, source->printer->options->lines_after, .tag = lines->tag};
    lines->tag.count = 0;
}

void context_free(ContextLines *lines) {
    free(lines->tag.items);
}

Str group_separator(const PrintOptions *options) {
    if (options->color)
        return options->terminator == '\n' ? STR(SGR_SEPARATOR "--" SGR_OFF "\n")
                                           : STR(SGR_SEPARATOR "--" SGR_OFF "\0");
    return options->terminator == '\n' ? STR("--\n") : STR("--\0");
}

static void begin_group(ContextLines *lines, uint64_t at, uint64_t line) {
    Printer *printer = lines->source->printer;
    buffer_add(&printer->out->buffer, group_separator(printer->options));
    lines->has_group = true;
    lines->at = at;
    lines->line = line;
}

// `column` is where the first node touches it.
static void begin_touched_line(ContextLines *lines, uint64_t column) {
    Printer *printer = lines->source->printer;
    printer_put_place(printer, (Position){lines->line, printer->options->columns ? column : 0},
                      ':');
    lines->is_within_line = true;
    lines->lines_due = lines->lines_after;
}

static void begin_other_line(ContextLines *lines) {
    printer_put_place(lines->source->printer, (Position){lines->line, 0}, '-');
    lines->is_within_line = true;
}

// As in grep, a CR LF stays one. `length` is that of the line end in the text.
static bool end_line(ContextLines *lines, size_t length) {
    Printer *printer = lines->source->printer;
    const PrintOptions *options = printer->options;
    source_text_set_color(lines->source, false);
    if (length == 2 && options->terminator == '\n' && !options->terminal)
        buffer_add_char(&printer->out->buffer, '\r');
    lines->at += length;
    lines->line++;
    lines->is_within_line = false;
    return output_end(printer->out, options->terminator, lines->source->view.error);
}

// Goes on with the line that has been begun, up to `to` or as far as the input has come.
static bool continue_line(ContextLines *lines, uint64_t to) {
    for (Ahead ahead; lines->at < to;) {
        if (!view_ahead(&lines->source->view, lines->at, LEAST_AHEAD, &ahead))
            return false;
        Str piece = ahead.bytes;
        if (piece.length == 0)
            return !ahead.ends_part || end_line(lines, 0);
        if (!ahead.ends_part && str_equal(piece, STR("\r")))
            return true;
        if (piece.data[0] == '\r' || piece.data[0] == '\n')
            return end_line(lines, str_starts_with(piece, STR("\r\n")) ? 2 : 1);
        bool is_in_node = lines->at < lines->touched_to;
        uint64_t most = (is_in_node && lines->touched_to < to ? lines->touched_to : to) - lines->at;
        if (piece.length >= most)
            piece.length = (size_t)most;
        else if (!ahead.ends_part && (piece.length = utf8_whole_length(piece)) == 0)
            return true;
        piece.length = first_line_length(piece);
        source_text_put(lines->source, piece, is_in_node);
        lines->at += piece.length;
    }
    return true;
}

// Whether the next line is over by `to`, so that no later node can touch it.
static bool find_line_end(ContextLines *lines, uint64_t to, bool *is_found) {
    uint64_t *at = &lines->no_end_to;
    *at = *at > lines->at ? *at : lines->at;
    *is_found = false;
    for (Ahead ahead; !*is_found && *at < to;) {
        if (!view_ahead(&lines->source->view, *at, 1, &ahead))
            return false;
        if (ahead.bytes.length == 0) {
            *is_found = ahead.ends_part;
            break;
        }
        Str piece = {ahead.bytes.data,
                     ahead.bytes.length < to - *at ? ahead.bytes.length : (size_t)(to - *at)};
        size_t length = first_line_length(piece);
        *at += length;
        *is_found = length < piece.length;
    }
    return true;
}

static bool has_lines_to_print(const ContextLines *lines) {
    return lines->is_within_line || lines->at < lines->touched_to || lines->lines_due > 0;
}

// At the end of a part. Only the root of --slurp goes on into the next.
static void leave_part(ContextLines *lines) {
    SourceText *source = lines->source;
    lines->lines_due = 0;
    if (lines->at < lines->touched_to && source->view.part + 1 < source->view.text->parts.count) {
        source_text_enter(source, source->view.part + 1);
        begin_group(lines, view_first(&source->view), 1);
    } else {
        lines->touched_to = lines->at;
    }
}

// Begins the next line, unless that cannot be decided from what lies before `to`.
static bool begin_next_line(ContextLines *lines, uint64_t to, bool *must_wait) {
    Ahead ahead;
    bool is_over = false;
    if (!view_ahead(&lines->source->view, lines->at, 1, &ahead))
        return false;
    if (ahead.bytes.length == 0) {
        *must_wait = !ahead.ends_part;
        if (ahead.ends_part)
            leave_part(lines);
    } else if (lines->at < lines->touched_to) {
        begin_touched_line(lines, 1);
    } else if (!find_line_end(lines, to, &is_over)) {
        return false;
    } else if (is_over) {
        lines->lines_due--;
        begin_other_line(lines);
    } else {
        *must_wait = true;
    }
    return true;
}

// Prints what the nodes so far call for, given that the next begins at `to` or later.
static bool print_up_to(ContextLines *lines, uint64_t to) {
    bool fine = true, must_wait = false;
    while (fine && !must_wait && lines->at < to && has_lines_to_print(lines)) {
        if (!lines->is_within_line) {
            fine = begin_next_line(lines, to, &must_wait);
            continue;
        }
        fine = continue_line(lines, to);
        must_wait = lines->is_within_line;
    }
    return fine;
}

// Prints the lines before a node that begins on a line that has not been begun, and begins that.
static bool come_to_line_of(ContextLines *lines, Excerpt excerpt) {
    SourceText *source = lines->source;
    uint64_t start = excerpt.span.start, count = source->printer->options->lines_before;
    uint64_t lowest = view_first(&source->view);
    lowest = lines->has_group && lines->at > lowest ? lines->at : lowest;
    if (!view_go_back(&source->view, &start, lowest, &count))
        return false;
    if (!lines->has_group || start > lines->at)
        begin_group(lines, start, excerpt.position.line - count);
    for (; count > 0; count--) {
        begin_other_line(lines);
        if (!continue_line(lines, excerpt.span.start))
            return false;
    }
    begin_touched_line(lines, excerpt.position.column);
    return continue_line(lines, excerpt.span.start);
}

static bool print_node_lines(ContextLines *lines, Excerpt excerpt) {
    SourceText *source = lines->source;
    size_t part = input_text_part_at(source->view.text, excerpt.span.start);
    if (!print_up_to(lines, excerpt.span.start))
        return false;
    lines->has_group &= part == source->view.part;
    source_text_enter(source, part);
    if (!lines->is_within_line && !come_to_line_of(lines, excerpt))
        return false;
    if (lines->touched_to < excerpt.span.end)
        lines->touched_to = excerpt.span.end;
    return true;
}

// First the nodes that stand at the tag's start, and then its written attributes.
static bool print_tag(ContextLines *lines) {
    size_t count = lines->tag.count;
    lines->tag.count = 0;
    for (int is_later = 0; is_later <= 1; is_later++) {
        for (size_t i = 0; i < count; i++) {
            Excerpt excerpt = lines->tag.items[i];
            if ((excerpt.span.start > excerpt.tag_start) == is_later &&
                !print_node_lines(lines, excerpt))
                return false;
        }
    }
    return true;
}

bool context_add(ContextLines *lines, Excerpt excerpt) {
    if (lines->tag.count > 0 && lines->tag.items[0].tag_start != excerpt.tag_start &&
        !print_tag(lines))
        return false;
    return ARRAY_PUSH(lines->tag, excerpt) || error_memory(lines->source->view.error);
}

bool context_settle(ContextLines *lines, uint64_t offset) {
    bool tag_may_go_on = lines->tag.count > 0 && lines->tag.items[0].tag_start >= offset;
    return (tag_may_go_on || print_tag(lines)) && print_up_to(lines, offset);
}

bool context_finish(ContextLines *lines, bool after_fault, bool *needs_more) {
    if (!print_tag(lines))
        return false;
    if (after_fault)
        lines->lines_after = lines->lines_due = 0;
    bool fine = print_up_to(lines, UINT64_MAX);
    *needs_more = has_lines_to_print(lines);
    return fine;
}

void context_break_off(ContextLines *lines) {
    if (lines->is_within_line)
        (void)end_line(lines, 0);
}

uint64_t context_first_needed(const ContextLines *lines) {
    return has_lines_to_print(lines) ? lines->at : UINT64_MAX;
}
