#include "print/source_text.h"

#include "base/utf8.h"

void source_text_begin(SourceText *source, InputText *text, Printer *printer, Error *error) {
    *source = (SourceText){source->view, printer};
    view_begin(&source->view, text, error);
    escaper_init(&source->for_terminal, SYNTAX_VALUE, ESCAPE_TERMINAL | ESCAPE_NOT_UTF8);
}

void source_text_enter(SourceText *source, size_t part) {
    view_enter(&source->view, part);
    source->printer->file = source->view.text->parts.items[part].name;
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
        escape_lines(&out->buffer, &source->for_terminal, bytes);
    else if (options->format == FORMAT_SOURCE &&
             source->view.text->parts.items[source->view.part].is_checked)
        buffer_add(&out->buffer, bytes);
    else // a line may also run on past what the parser has seen
        buffer_add_as_utf8(&out->buffer, bytes);
    output_drain_if_full(out);
}

bool source_text_copy(SourceText *source, uint64_t start, uint64_t end) {
    for (Ahead ahead; start < end;) {
        if (!view_ahead(&source->view, start, 2 * (size_t)UTF8_MAX, &ahead))
            return false;
        Str piece = whole_piece(ahead, end - start);
        source_text_put(source, piece, false);
        start += piece.length;
        if (piece.length > 0)
            continue;
        if (source->view.part + 1 == source->view.text->parts.count)
            return error_set(source->view.error, "the file changed while it was being searched");
        source_text_enter(source, source->view.part + 1);
        start = view_first(&source->view);
    }
    return true;
}
