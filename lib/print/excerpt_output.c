#include "print/excerpt_output.h"

#include "base/utf8.h"

enum {
    // Of a line of more than so many characters, --vimgrep prints so many.
    LONG_LINE = 1000,
    SHOWN_OF_LONG_LINE = 200,
};

// ---- --vimgrep

static bool search_line_start(SourceText *source, Excerpt excerpt, uint64_t *start) {
    *start = excerpt.span.start;
    return view_go_back(&source->view, start, view_first(&source->view), &(uint64_t){0});
}

static bool look_up_line_start(ExcerptOutput *excerpts, Excerpt excerpt, uint64_t *start) {
    LineStarts *known = &excerpts->line_starts;
    const uint64_t *line = &excerpt.position.line;
    uint32_t key =
        intern(&known->keys, excerpts->source.view.part, (Str){(const char *)line, sizeof *line});
    if (key == NOT_INTERNED)
        return error_memory(&excerpts->failure);
    if (key < known->starts.count) {
        *start = known->starts.items[key];
        return true;
    }
    return search_line_start(&excerpts->source, excerpt, start) &&
           (ARRAY_PUSH(known->starts, *start) || error_memory(&excerpts->failure));
}

// The start of a long line is searched for at most twice, whatever the order of the results.
static bool find_line_start(ExcerptOutput *excerpts, Excerpt excerpt) {
    LineStarts *known = &excerpts->line_starts;
    bool is_same =
        known->line == excerpt.position.line && known->part == excerpts->source.view.part;
    known->keeps_all |= !is_same && excerpt.tag_start < known->last_result;
    known->last_result = excerpt.tag_start;
    known->line = excerpt.position.line;
    known->part = excerpts->source.view.part;
    if (is_same)
        return true;
    return known->keeps_all && excerpt.position.column > LONG_LINE
               ? look_up_line_start(excerpts, excerpt, &known->start)
               : search_line_start(&excerpts->source, excerpt, &known->start);
}

// The length of up to `most` characters, within one line. Sets *is_more if the line has another.
static size_t measure_characters(Str text, size_t most, bool *is_more) {
    size_t length = 0;
    text.length = text.length / UTF8_MAX > most ? UTF8_MAX * most + 1 : text.length;
    text.length = first_line_length(text);
    for (size_t count; most > 0 && length < text.length; length += count) {
        count = text.length - length < most ? text.length - length : most;
        most -= utf8_count((Str){text.data + length, count});
    }
    for (size_t i = 1; i < UTF8_MAX && length < text.length && (text.data[length] & 0xC0) == 0x80;
         i++)
        length++;
    *is_more = length < text.length;
    return length;
}

// Sets *must_wait, and prints nothing, if the input has yet to give enough of the line.
static bool print_line_of(ExcerptOutput *excerpts, Excerpt excerpt, bool *must_wait) {
    SourceText *source = &excerpts->source;
    if (!find_line_start(excerpts, excerpt))
        return false;
    uint64_t before = excerpt.span.start - excerpts->line_starts.start;
    bool is_long = excerpt.position.column > LONG_LINE || before > (uint64_t)UTF8_MAX * LONG_LINE;
    size_t lead = is_long ? 0 : (size_t)before;
    Ahead ahead;
    if (!view_ahead(&source->view, excerpt.span.start - lead, (size_t)2 * UTF8_MAX * LONG_LINE,
                    &ahead))
        return false;
    bool is_more = false;
    size_t length = is_long ? 0 : measure_characters(ahead.bytes, LONG_LINE, &is_more);
    if (is_long || is_more) {
        ahead.bytes = str_after(ahead.bytes, lead);
        lead = 0;
        length = measure_characters(ahead.bytes, SHOWN_OF_LONG_LINE, &is_more);
    }
    *must_wait = length == ahead.bytes.length && !ahead.ends_part;
    if (*must_wait)
        return true;
    Str line = {ahead.bytes.data, length}, node = str_after(line, lead < length ? lead : length);
    if (node.length > excerpt.span.end - excerpt.span.start)
        node.length = (size_t)(excerpt.span.end - excerpt.span.start);
    printer_put_place(&excerpts->printer, (Position){excerpt.position.line, before + 1}, ':');
    source_text_put(source, str_between(line.data, node.data), false);
    source_text_put(source, node, true);
    source_text_put(source, str_between(node.data + node.length, line.data + line.length), false);
    source_text_set_color(source, false);
    return true;
}

// ---- Replacing excerpts

static bool replace(ExcerptOutput *excerpts, Excerpt excerpt, bool *must_wait) {
    SourceText *source = &excerpts->source;
    Format format = excerpts->printer.options->format;
    if (format == FORMAT_CONTEXT)
        return context_add(&excerpts->context, excerpt);
    source_text_enter(source, input_text_part_at(source->view.text, excerpt.span.start));
    if (format == FORMAT_VIMGREP)
        return print_line_of(excerpts, excerpt, must_wait);
    printer_put_place(&excerpts->printer, excerpt.position, ':');
    // The printer has written such a node itself, after its excerpt.
    return excerpt.span.lacks_source ||
           source_text_copy(source, excerpt.span.start, excerpt.span.end);
}

// Passes on what has gathered, up to an excerpt that is cut short or must wait for the input.
static bool pass_on(ExcerptOutput *excerpts, bool *must_wait) {
    Buffer *gathered = &excerpts->output.buffer;
    Output *out = excerpts->printer.out;
    Str rest = buffer_text(gathered);
    bool fine = !excerpts->failure.failed;
    *must_wait = false;
    while (fine && rest.length > 0) {
        const char *mark = memchr(rest.data, EXCERPT_MARK, rest.length);
        Str text = mark != NULL ? str_between(rest.data, mark) : rest;
        buffer_add(&out->buffer, text);
        rest = str_after(rest, text.length);
        Excerpt excerpt;
        fine = output_commit(out, &excerpts->failure);
        if (!fine || rest.length < 1 + sizeof excerpt)
            break;
        memcpy(&excerpt, rest.data + 1, sizeof excerpt);
        fine = replace(excerpts, excerpt, must_wait);
        if (*must_wait)
            break;
        rest = str_after(rest, 1 + sizeof excerpt);
    }
    if (rest.length > 0)
        memmove(gathered->data, rest.data, rest.length);
    gathered->length = excerpts->output.committed = rest.length;
    return fine;
}

static bool report(ExcerptOutput *excerpts, bool fine) {
    fine = fine && output_commit(excerpts->printer.out, &excerpts->failure);
    return fine || error_copy(excerpts->error, &excerpts->failure);
}

static void drain(Output *self, bool now) {
    ExcerptOutput *excerpts = (ExcerptOutput *)self;
    self->buffer.failed |= !report(excerpts, pass_on(excerpts, &(bool){false}));
    if (now)
        output_drain(excerpts->printer.out, true);
}

void excerpt_output_init(ExcerptOutput *excerpts, const PrintOptions *options) {
    *excerpts = (ExcerptOutput){.output.drain = drain};
    printer_init(&excerpts->printer, options);
}

static void forget_line_starts(LineStarts *known) {
    intern_free(&known->keys);
    free(known->starts.items);
    *known = (LineStarts){0};
}

void excerpt_output_free(ExcerptOutput *excerpts) {
    buffer_free(&excerpts->output.buffer);
    printer_free(&excerpts->printer);
    view_free(&excerpts->source.view);
    context_free(&excerpts->context);
    forget_line_starts(&excerpts->line_starts);
}

Output *excerpt_output_begin(ExcerptOutput *excerpts, InputText *text, Output *out, bool names_file,
                             Error *error) {
    buffer_clear(&excerpts->output.buffer);
    excerpts->output.committed = 0;
    excerpts->output.eager = out->eager;
    excerpts->failure = (Error){0};
    excerpts->error = error;
    excerpts->next_drop = 0;
    printer_begin(&excerpts->printer, out, STR(""), names_file);
    source_text_begin(&excerpts->source, text, &excerpts->printer, &excerpts->failure);
    context_begin(&excerpts->context, &excerpts->source);
    forget_line_starts(&excerpts->line_starts);
    return &excerpts->output;
}

// Finds the start of the first line that a node from *offset on could need.
static bool go_to_first_line(ExcerptOutput *excerpts, uint64_t *offset) {
    SourceText *source = &excerpts->source;
    size_t part = source->view.part;
    uint64_t lines = excerpts->printer.options->lines_before;
    source_text_enter(source, input_text_part_at(source->view.text, *offset));
    bool fine = view_go_back(&source->view, offset, view_first(&source->view), &lines);
    source_text_enter(source, part);
    return fine;
}

// Where lines are long, much has to stay. The next attempt waits for as much again, so that going
// back over it takes linear time in all.
static bool drop_text(ExcerptOutput *excerpts, uint64_t settled) {
    SourceText *source = &excerpts->source;
    uint64_t first = settled, printed = context_first_needed(&excerpts->context);
    if (settled < excerpts->next_drop || !input_text_is_copied(source->view.text))
        return true;
    if (excerpts->printer.options->format != FORMAT_SOURCE && !go_to_first_line(excerpts, &first))
        return false;
    first = printed < first ? printed : first;
    excerpts->next_drop = settled + (settled - first) + 1;
    source->view.dropped_to = first;
    return input_text_drop(source->view.text, first, &excerpts->failure);
}

bool excerpt_output_settle(ExcerptOutput *excerpts, uint64_t offset) {
    bool must_wait;
    return report(excerpts, pass_on(excerpts, &must_wait) &&
                                context_settle(&excerpts->context, offset) &&
                                (must_wait || drop_text(excerpts, offset)));
}

bool excerpt_output_end(ExcerptOutput *excerpts) {
    bool after_fault = excerpts->error->failed, fine = true;
    Error failure = {0};
    for (bool needs_more = true; fine && needs_more;) {
        fine = pass_on(excerpts, &needs_more) &&
               (needs_more || context_finish(&excerpts->context, after_fault, &needs_more));
        if (fine && needs_more) {
            if (input_would_block(excerpts->source.view.text->input))
                output_drain(excerpts->printer.out, true);
            (void)input_text_read_on(excerpts->source.view.text, &failure);
        }
    }
    if (!fine)
        context_break_off(&excerpts->context);
    return report(excerpts, fine) && (!failure.failed || error_copy(excerpts->error, &failure));
}
