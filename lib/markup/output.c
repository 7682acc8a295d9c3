#include "markup/output.h"

void output_drain(Output *out, bool now) {
    if (out->drain == NULL || out->buffer.failed)
        return;
    out->drain(out, now);
    if (out->committed > out->buffer.length)
        out->committed = out->buffer.length;
}

bool output_commit(Output *out, Error *error) {
    if (out->buffer.failed) {
        out->buffer.length = out->committed;
        out->buffer.failed = false;
        return error_memory(error);
    }
    out->committed = out->buffer.length;
    if (out->eager || out->buffer.length >= OUTPUT_CHUNK)
        output_drain(out, false);
    // The owner may have failed to take the bytes.
    return !out->buffer.failed || error_memory(error);
}

bool output_end(Output *out, char terminator, Error *error) {
    buffer_add_char(&out->buffer, terminator);
    return output_commit(out, error);
}

bool output_add_printed(Output *out, Str text, Error *error) {
    if (out->bypass == NULL || !out->bypass(out, text))
        buffer_add(&out->buffer, text);
    return output_commit(out, error);
}

void output_long_text(Output *out, const Escaper *escaper, Str text) {
    while (text.length > 0) {
        Str piece = str_clip(text, OUTPUT_CHUNK);
        if (piece.length == 0) // nothing but stray continuation bytes
            piece = text;
        escape(&out->buffer, escaper, piece);
        output_drain_if_full(out);
        text = str_after(text, piece.length);
    }
}

void put_integer(Buffer *out, uint64_t number) {
    char digits[20];
    char *end = digits + sizeof digits, *first = end;
    do
        *--first = (char)('0' + number % 10);
    while ((number /= 10) > 0);
    buffer_add(out, str_between(first, end));
}
