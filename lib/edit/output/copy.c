#include "edit/output/copy.h"

#include "base/utf8.h"

enum {
    // Short pieces gather up to this, so an error in a small document comes before any output.
    WRITE_SIZE = 256 << 10,
    WRITTEN_AS_IS = 64 << 10, // a piece as long as this does not gather
};

typedef struct {
    Destination destination; // first, so that it leads back here
    Original *original;
    TextView *view;
    CopyOptions options;
    Error *error;
    uint64_t copied;          // the offset in the text up to which it has gone
    Buffer bytes;             // that are yet to be written
    Replacement *replacement; // from the first splice on, so that a file with none is not written
    Escaper for_terminal;
} Copy;

static bool write_bytes(Copy *copy, Str bytes) {
    if (bytes.length == 0)
        return true;
    return copy->options.out != NULL ? output_add_printed(copy->options.out, bytes, copy->error)
                                     : replacement_write(copy->replacement, bytes, copy->error);
}

static bool write_gathered(Copy *copy) {
    Str bytes = buffer_text(&copy->bytes);
    copy->bytes.length = 0;
    return copy->bytes.failed ? error_memory(copy->error) : write_bytes(copy, bytes);
}

static bool write_if_full(Copy *copy) {
    return copy->bytes.length < WRITE_SIZE || write_gathered(copy);
}

static bool pass_bytes(Copy *copy, uint64_t end, bool keeps) {
    for (Str bytes; original_next(copy->original, end, &bytes);) {
        if (bytes.length == 0)
            return true;
        if (keeps && bytes.length < WRITTEN_AS_IS)
            buffer_add(&copy->bytes, bytes);
        else if (keeps && !(write_gathered(copy) && write_bytes(copy, bytes)))
            return false;
        if (!write_if_full(copy))
            return false;
    }
    return false;
}

static bool show_text(Copy *copy, uint64_t end) {
    for (Ahead ahead; copy->copied < end; copy->copied += ahead.bytes.length) {
        if (!view_ahead(copy->view, copy->copied, 2 * (size_t)UTF8_MAX, &ahead))
            return false;
        ahead.bytes = whole_piece(ahead, end - copy->copied);
        if (ahead.bytes.length == 0)
            break;
        escape_lines(&copy->bytes, &copy->for_terminal, ahead.bytes);
        if (!write_if_full(copy))
            return false;
    }
    return true;
}

static bool copy_until(Copy *copy, uint64_t end) {
    bool fine = copy->options.terminal ? show_text(copy, end) : pass_bytes(copy, end, true);
    copy->copied = end;
    return fine;
}

static bool is_idle(const Copy *copy) {
    return copy->options.out == NULL && copy->replacement == NULL;
}

static bool take_splice(Destination *self, Splice splice) {
    Copy *copy = (Copy *)self;
    const CopyOptions *options = &copy->options;
    if (is_idle(copy))
        copy->replacement =
            replacement_begin(options->input, options->path, options->temporaries, copy->error);
    if (is_idle(copy) || !copy_until(copy, splice.start))
        return false;
    copy->copied = splice.end;
    if (options->terminal)
        escape_lines(&copy->bytes, &copy->for_terminal, splice.text);
    else if (!pass_bytes(copy, splice.end, false) ||
             !original_encode(copy->original, splice.text, &copy->bytes))
        return false;
    return write_if_full(copy);
}

static bool advance(Destination *self, uint64_t offset, uint64_t *needed) {
    Copy *copy = (Copy *)self;
    // A file that is replaced can be read again from the disk.
    *needed = offset;
    return is_idle(copy) || (copy_until(copy, offset) && write_gathered(copy));
}

static bool finish(Destination *self) {
    Copy *copy = (Copy *)self;
    return is_idle(copy) ||
           (copy_until(copy, END_OF_TEXT) && write_gathered(copy) &&
            (copy->replacement == NULL || replacement_commit(copy->replacement, copy->error)));
}

static void release(Destination *self) {
    Copy *copy = (Copy *)self;
    replacement_free(copy->replacement);
    buffer_free(&copy->bytes);
    free(copy);
}

Destination *copy_new(Original *original, TextView *view, CopyOptions options) {
    Copy *copy = malloc(sizeof *copy);
    if (copy == NULL) {
        error_memory(view->error);
        return NULL;
    }
    *copy = (Copy){{take_splice, advance, finish, release}, original, view, options, view->error};
    if (options.terminal)
        escaper_init(&copy->for_terminal, SYNTAX_VALUE, ESCAPE_TERMINAL | ESCAPE_NOT_UTF8);
    return &copy->destination;
}
