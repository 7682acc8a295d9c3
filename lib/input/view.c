#include "input/view.h"

#include "base/invariant.h"
#include "base/utf8.h"

enum {
    LEAST_READ = 4 << 10,
    MOST_READ = 128 << 10,
    LEAD_IN = 512, // is read before an offset, where its line or its node is likely to begin
};

void view_begin(TextView *view, InputText *text, Error *error) {
    *view = (TextView){text, error, .bytes = view->bytes};
    buffer_clear(&view->bytes);
}

void view_free(TextView *view) {
    buffer_free(&view->bytes);
}

void view_enter(TextView *view, size_t part) {
    if (part != view->part) {
        view->bytes.length = 0;
        view->ends_part = false;
    }
    view->part = part;
}

uint64_t view_first(const TextView *view) {
    uint64_t start = view->text->parts.items[view->part].start;
    return start > view->dropped_to ? start : view->dropped_to;
}

static uint64_t view_end(const TextView *view) {
    return view->start + view->bytes.length;
}

static bool view_reaches(const TextView *view, uint64_t offset) {
    return view->version == view->text->version && offset >= view->start &&
           offset <= view_end(view);
}

static size_t next_read_size(TextView *view, uint64_t offset) {
    bool is_near = offset + LEAST_READ >= view->start && offset <= view_end(view) + LEAST_READ &&
                   view->read_size > 0;
    view->read_size = !is_near                      ? LEAST_READ
                      : view->read_size < MOST_READ ? 2 * view->read_size
                                                    : MOST_READ;
    return view->read_size;
}

// Moves the view to so many bytes on each side of an offset, as far as there are any.
static bool move_view(TextView *view, uint64_t offset, size_t before, size_t after) {
    uint64_t first = view_first(view);
    assert(offset >= first);
    before = offset - first < before ? (size_t)(offset - first) : before;
    TextRead read = {0};
    view->bytes.length = 0;
    view->ends_part = false;
    view->start = offset - before;
    view->version = view->text->version;
    if (!buffer_reserve(&view->bytes, before + after))
        return error_memory(view->error);
    if (!input_text_read(view->text, view->part, view->start, view->bytes.data, before + after,
                         &read, view->error))
        return false;
    view->bytes.length = read.length;
    view->ends_part = read.ends_part;
    // The parser has passed the offset, so a file must have grown since it was opened.
    return read.length >= before ||
           error_set(view->error, "the file changed while it was being searched");
}

Str whole_piece(Ahead ahead, uint64_t wanted) {
    Str piece = ahead.bytes;
    if (piece.length >= wanted) {
        piece.length = (size_t)wanted;
    } else if (!ahead.ends_part) {
        piece.length = utf8_whole_length(piece);
        piece.length -= str_ends_with(piece, STR("\r"));
    }
    return piece;
}

bool view_ahead(TextView *view, uint64_t offset, size_t least, Ahead *ahead) {
    if (!view_reaches(view, offset) || (view_end(view) - offset < least && !view->ends_part)) {
        // Results in reverse order want what lies before.
        bool goes_back = offset < view->start;
        size_t size = next_read_size(view, offset), after = goes_back ? LEAST_READ : size;
        if (!move_view(view, offset, LEAD_IN + size - after + size / 16,
                       after > least ? after : least))
            return false;
    }
    *ahead = (Ahead){str_after(buffer_text(&view->bytes), (size_t)(offset - view->start)),
                     view->ends_part};
    return true;
}

// Gives at least one of the bytes from `lowest` up to `offset`, and always the last.
static bool view_behind(TextView *view, uint64_t offset, uint64_t lowest, Str *bytes) {
    if ((!view_reaches(view, offset) || offset == view->start) &&
        !move_view(view, offset, next_read_size(view, offset), LEAST_READ))
        return false;
    uint64_t start = lowest > view->start ? lowest : view->start;
    *bytes = (Str){view->bytes.data + (start - view->start), (size_t)(offset - start)};
    return true;
}

static bool go_to_line_start(TextView *view, uint64_t *offset, uint64_t lowest) {
    for (Str bytes; *offset > lowest;) {
        if (!view_behind(view, *offset, lowest, &bytes))
            return false;
        size_t length = last_line_length(bytes);
        *offset -= length;
        if (length < bytes.length)
            break;
    }
    return true;
}

// Moves back over this byte, if it is the one before.
static bool go_back_over(TextView *view, uint64_t *offset, uint64_t lowest, char byte) {
    Str bytes;
    if (*offset == lowest)
        return true;
    if (!view_behind(view, *offset, lowest, &bytes))
        return false;
    *offset -= bytes.data[bytes.length - 1] == byte;
    return true;
}

bool view_go_back(TextView *view, uint64_t *offset, uint64_t lowest, uint64_t *lines) {
    uint64_t most = *lines;
    bool fine = go_to_line_start(view, offset, lowest);
    for (*lines = 0; fine && *lines != most && *offset != lowest; ++*lines)
        fine = go_back_over(view, offset, lowest, '\n') &&
               go_back_over(view, offset, lowest, '\r') && go_to_line_start(view, offset, lowest);
    return fine;
}
