#include "print/output.h"

void output_offer(Output *out, bool now) {
    if (out->offer == NULL || out->buffer.failed)
        return;
    out->offer(out, now);
    if (out->whole > out->buffer.length)
        out->whole = out->buffer.length;
}

bool output_end(Output *out, char terminator, Error *error) {
    buffer_add_char(&out->buffer, terminator);
    if (out->buffer.failed) {
        out->buffer.length = out->whole;
        out->buffer.failed = false;
        return error_memory(error);
    }
    out->whole = out->buffer.length;
    if (out->eager || out->buffer.length >= OUTPUT_CHUNK)
        output_offer(out, false);
    return true;
}

void output_long_text(Output *out, const Escaper *escaper, Str text) {
    while (text.length > 0) {
        Str piece = str_clip(text, OUTPUT_CHUNK);
        if (piece.length == 0) // nothing but stray continuation bytes
            piece = text;
        escape(&out->buffer, escaper, piece);
        output_breathe(out);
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
