#include "markup/spooled_output.h"

#include "base/invariant.h"
#include "base/utf8.h"

static void drain(Output *self, bool now) {
    SpooledOutput *kept = (SpooledOutput *)self;
    (void)now;
    self->buffer.failed |= !spool_append(&kept->spool, buffer_text(&self->buffer), kept->error);
    self->buffer.length = self->committed = 0;
}

void spooled_init(SpooledOutput *kept, size_t budget, Error *error) {
    *kept =
        (SpooledOutput){.output = {.drain = drain}, .spool = {.budget = budget}, .error = error};
}

void spooled_free(SpooledOutput *kept) {
    buffer_free(&kept->output.buffer);
    spool_free(&kept->spool);
}

void spooled_truncate(SpooledOutput *kept, uint64_t size) {
    uint64_t spooled = spool_size(&kept->spool);
    if (size < spooled)
        spool_truncate(&kept->spool, size);
    if (size < spooled + kept->output.buffer.length)
        kept->output.buffer.length = size < spooled ? 0 : (size_t)(size - spooled);
    kept->output.committed = kept->output.buffer.length;
}

static void write_text(Output *out, const Escaper *escaper, Str text) {
    if (escaper != NULL)
        output_text(out, escaper, text);
    else
        buffer_add(&out->buffer, text);
    output_drain_if_full(out);
}

bool spooled_copy(SpooledOutput *kept, uint64_t from, uint64_t to, const Escaper *escaper,
                  Output *out) {
    if (kept->output.buffer.failed || kept->error->failed)
        return error_memory(kept->error);
    assert(from <= to && to <= spooled_size(kept));
    uint64_t spooled = spool_size(&kept->spool), end = to < spooled ? to : spooled;
    while (from < end && !out->buffer.failed) {
        char bytes[OUTPUT_CHUNK];
        Str piece = {bytes, end - from < sizeof bytes ? (size_t)(end - from) : sizeof bytes};
        if (!spool_read(&kept->spool, from, bytes, piece.length, kept->error))
            return false;
        // An escaper needs whole characters.
        if (from + piece.length < end)
            piece.length = utf8_whole_length(piece);
        write_text(out, escaper, piece);
        from += piece.length;
    }
    if (from >= spooled && from < to)
        write_text(out, escaper,
                   (Str){kept->output.buffer.data + (from - spooled), (size_t)(to - from)});
    return !out->buffer.failed || error_memory(kept->error);
}

bool spooled_move(SpooledOutput *kept, const Escaper *escaper, Output *out) {
    bool copied = spooled_copy(kept, 0, spooled_size(kept), escaper, out);
    spooled_truncate(kept, 0);
    return copied;
}
