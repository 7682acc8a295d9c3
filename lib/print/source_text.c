#include "print/source_text.h"

#include "base/invariant.h"
#include "base/utf8.h"

enum {
    LEAST_READ = 4 << 10,
    MOST_READ = 128 << 10,
    LEAD_IN = 512, // is read before an offset, where its line is likely to begin
};

void source_text_begin(SourceText *source, InputText *text, Printer *printer, Error *error) {
    *source = (SourceText){text, printer, error, .window = source->window};
    buffer_clear(&source->window);
    escaper_init(&source->for_terminal, SYNTAX_VALUE, ESCAPE_TERMINAL | ESCAPE_NOT_UTF8);
}

void source_text_free(SourceText *source) {
    buffer_free(&source->window);
}

void source_text_enter(SourceText *source, size_t part) {
    if (part != source->part) {
        source->window.length = 0;
        source->window_ends_part = false;
    }
    source->part = part;
    source->printer->file = source->text->parts.items[part].name;
}

uint64_t source_text_first(const SourceText *source) {
    uint64_t start = source->text->parts.items[source->part].start;
    return start > source->dropped_to ? start : source->dropped_to;
}

static uint64_t window_end(const SourceText *source) {
    return source->window_start + source->window.length;
}

static bool window_reaches(const SourceText *source, uint64_t offset) {
    return source->version == source->text->version && offset >= source->window_start &&
           offset <= window_end(source);
}

static size_t next_read_size(SourceText *source, uint64_t offset) {
    bool is_near = offset + LEAST_READ >= source->window_start &&
                   offset <= window_end(source) + LEAST_READ && source->read_size > 0;
    source->read_size = !is_near                        ? LEAST_READ
                        : source->read_size < MOST_READ ? 2 * source->read_size
                                                        : MOST_READ;
    return source->read_size;
}

// Moves the window to so many bytes on each side of an offset, as far as there are any.
static bool move_window(SourceText *source, uint64_t offset, size_t before, size_t after) {
    uint64_t first = source_text_first(source);
    assert(offset >= first);
    before = offset - first < before ? (size_t)(offset - first) : before;
    TextRead read = {0};
    source->window.length = 0;
    source->window_ends_part = false;
    source->window_start = offset - before;
    source->version = source->text->version;
    if (!buffer_reserve(&source->window, before + after))
        return error_memory(source->error);
    if (!input_text_read(source->text, source->part, source->window_start, source->window.data,
                         before + after, &read, source->error))
        return false;
    source->window.length = read.length;
    source->window_ends_part = read.ends_part;
    // The parser has passed the offset, so a file must have grown since it was opened.
    return read.length >= before ||
           error_set(source->error, "the file changed while it was being searched");
}

bool source_text_ahead(SourceText *source, uint64_t offset, size_t least, Ahead *ahead) {
    if (!window_reaches(source, offset) ||
        (window_end(source) - offset < least && !source->window_ends_part)) {
        // Results in reverse order want what lies before.
        bool goes_back = offset < source->window_start;
        size_t size = next_read_size(source, offset), after = goes_back ? LEAST_READ : size;
        if (!move_window(source, offset, LEAD_IN + size - after, after > least ? after : least))
            return false;
    }
    *ahead =
        (Ahead){str_after(buffer_text(&source->window), (size_t)(offset - source->window_start)),
                source->window_ends_part};
    return true;
}

// At least one of the bytes from `lowest` up to `offset`, and always the last.
static bool look_behind(SourceText *source, uint64_t offset, uint64_t lowest, Str *bytes) {
    if ((!window_reaches(source, offset) || offset == source->window_start) &&
        !move_window(source, offset, next_read_size(source, offset), LEAST_READ))
        return false;
    uint64_t start = lowest > source->window_start ? lowest : source->window_start;
    *bytes = (Str){source->window.data + (start - source->window_start), (size_t)(offset - start)};
    return true;
}

static bool go_to_line_start(SourceText *source, uint64_t *offset, uint64_t lowest) {
    for (Str bytes; *offset > lowest;) {
        if (!look_behind(source, *offset, lowest, &bytes))
            return false;
        size_t length = last_line_length(bytes);
        *offset -= length;
        if (length < bytes.length)
            break;
    }
    return true;
}

// Moves back over this byte, if it is the one before.
static bool go_back_over(SourceText *source, uint64_t *offset, uint64_t lowest, char byte) {
    Str bytes;
    if (*offset == lowest)
        return true;
    if (!look_behind(source, *offset, lowest, &bytes))
        return false;
    *offset -= bytes.data[bytes.length - 1] == byte;
    return true;
}

bool source_text_go_back(SourceText *source, uint64_t *offset, uint64_t lowest, uint64_t *lines) {
    uint64_t most = *lines;
    bool fine = go_to_line_start(source, offset, lowest);
    for (*lines = 0; fine && *lines != most && *offset != lowest; ++*lines)
        fine = go_back_over(source, offset, lowest, '\n') &&
               go_back_over(source, offset, lowest, '\r') &&
               go_to_line_start(source, offset, lowest);
    return fine;
}

static void put_on_terminal(SourceText *source, Str bytes) {
    Buffer *out = &source->printer->out->buffer;
    for (const char *line_end; (line_end = str_find(bytes, STR("\r\n"))) != NULL;) {
        escape(out, &source->for_terminal, str_between(bytes.data, line_end));
        bytes = str_between(line_end + 1, bytes.data + bytes.length);
    }
    escape(out, &source->for_terminal, bytes);
}

void source_text_set_color(SourceText *source, bool stands_out) {
    if (stands_out != source->stands_out)
        put_color(&source->printer->out->buffer, source->printer->options->color,
                  stands_out ? COLOR_MATCH : COLOR_OFF);
    source->stands_out = stands_out;
}

void source_text_put(SourceText *source, Str bytes, bool stands_out) {
    const PrintOptions *options = source->printer->options;
    Output *out = source->printer->out;
    if (bytes.length == 0)
        return;
    source_text_set_color(source, stands_out);
    if (options->terminal)
        put_on_terminal(source, bytes);
    else if (options->format == FORMAT_SOURCE && source->text->parts.items[source->part].is_checked)
        buffer_add(&out->buffer, bytes);
    else // a line may also run on past what the parser has seen
        buffer_add_as_utf8(&out->buffer, bytes);
    output_drain_if_full(out);
}

bool source_text_copy(SourceText *source, uint64_t start, uint64_t end) {
    for (Ahead ahead; start < end;) {
        if (!source_text_ahead(source, start, 2 * (size_t)UTF8_MAX, &ahead))
            return false;
        Str piece = ahead.bytes;
        if (piece.length >= end - start) {
            piece.length = (size_t)(end - start);
        } else if (!ahead.ends_part) {
            piece.length = utf8_whole_length(piece);
            piece.length -= str_ends_with(piece, STR("\r"));
        }
        source_text_put(source, piece, false);
        start += piece.length;
        if (piece.length > 0)
            continue;
        if (source->part + 1 == source->text->parts.count)
            return error_set(source->error, "the file changed while it was being searched");
        source_text_enter(source, source->part + 1);
        start = source_text_first(source);
    }
    return true;
}
