// Most formats can write each part as it comes. Two must wait for the last, and keep their text in
// a temporary file: a CSV cell is quoted only if it needs to be, and with --json -x the markup
// follows the whole value. An excerpt is written with the last part, when the node's end is known.
#include "print/large.h"

#include "base/invariant.h"
#include "markup/spooled_output.h"
#include "print/rows.h"

struct LargeResult {
    Error *error;
    LargeMarkup *markup; // or NULL
    bool has_value;      // the string-value is printed
    bool has_word;       // for LAYOUT_ONE_LINE: more than whitespace has come,
    bool owes_space;     // and whitespace since
    SpooledOutput held;  // the CSV cell, or the markup for JSON or after an excerpt
    CsvCell cell;
    Output row_end; // what follows the large field in its row
};

static void begin_row(LargeResult *large, Printer *printer, const Document *document,
                      const ResultPart *part, const Value *fields) {
    Output *out = printer->out;
    row_put_before(printer, document, part->row, fields, part->field);
    // The other fields are gone by the last part, so the rest of the row is written now.
    printer->out = &large->row_end;
    row_put_after(printer, document, fields, part->field);
    printer->out = out;
    out->buffer.failed |= large->row_end.buffer.failed;
}

static bool prints_value(FormatInfo format, bool has_markup) {
    return format.has_objects || !(has_markup || format.has_source);
}

LargeResult *large_result_begin(Printer *printer, size_t query, const Document *document,
                                const ResultPart *part, const Value *fields, bool preserved,
                                Error *error) {
    FormatInfo format = printer->format;
    assert(format.has_rows ? part->field != NO_FIELD : format.reads_content || format.has_source);
    LargeResult *large = calloc(1, sizeof *large);
    if (large == NULL) {
        error_memory(error);
        return NULL;
    }
    large->error = error;
    spooled_init(&large->held, LARGE_RESULT_BUDGET, error);
    bool has_markup = printer_writes_markup(printer, document, part->node);
    // A text may yet run into an entity, and so lose its source.
    has_markup |=
        printer->options->format == FORMAT_SOURCE && node_kind(document, part->node) == NODE_TEXT;
    large->has_value = prints_value(format, has_markup);
    if (has_markup) {
        MarkupStyle style = printer->markup.style;
        if (preserved && style.layout == LAYOUT_PRETTY)
            style.layout = LAYOUT_AS_IS;
        large->markup = large_markup_new(style, error);
        if (large->markup == NULL) {
            large_result_free(large);
            return NULL;
        }
    }
    if (format.has_rows)
        begin_row(large, printer, document, part, fields);
    else if (format.has_objects)
        printer_begin_object(printer, query, document, part->node);
    else if (!format.has_source)
        printer_put_prefix(printer, document, part->node);
    if (format.syntax == SYNTAX_JSON)
        buffer_add_char(&printer->out->buffer, '"');
    return large;
}

void large_result_free(LargeResult *large) {
    if (large == NULL)
        return;
    large_markup_free(large->markup);
    spooled_free(&large->held);
    buffer_free(&large->row_end.buffer);
    free(large);
}

static void put_laid_out(LargeResult *large, Printer *printer, Str text) {
    Output *out = printer->out;
    if (printer->format.syntax == SYNTAX_CSV) {
        csv_cell_add(&large->cell, text);
        out = &large->held.output;
    }
    output_text(out, &printer->values, text);
    output_drain_if_full(out);
}

static void put_text(LargeResult *large, Printer *printer, Str text) {
    if (printer->options->layout != LAYOUT_ONE_LINE || text.length == 0) {
        put_laid_out(large, printer, text);
        return;
    }
    Str words = printer_laid_out(printer, text);
    large->owes_space |= is_space(text.data[0]);
    if (words.length == 0)
        return;
    if (large->has_word && large->owes_space)
        put_laid_out(large, printer, STR(" "));
    put_laid_out(large, printer, words);
    large->has_word = true;
    large->owes_space = is_space(text.data[text.length - 1]);
}

static void put_value(LargeResult *large, Printer *printer, const Document *document,
                      const ResultPart *part) {
    Node node = part->first ? part->node : part->next, last = node_dmax(document, part->node);
    for (size_t skipped = part->first ? 0 : part->skipped; node <= last; node++, skipped = 0)
        if (node_kind(document, node) == NODE_TEXT)
            put_text(large, printer, str_after(node_value(document, node), skipped));
}

static bool finish(LargeResult *large, Printer *printer) {
    Output *out = printer->out;
    FormatInfo format = printer->format;
    if (format.syntax == SYNTAX_CSV) {
        bool quoted = csv_cell_begin(printer, &large->cell);
        if (!spooled_move(&large->held, NULL, out))
            return false;
        buffer_add(&out->buffer, quoted ? STR("\"") : STR(""));
    }
    if (format.has_objects && large->markup != NULL) {
        buffer_add(&out->buffer, STR("\",\"xml\":\""));
        if (!spooled_move(&large->held, &printer->values, out))
            return false;
    }
    if (format.syntax == SYNTAX_JSON)
        buffer_add(&out->buffer, format.has_objects ? STR("\"}") : STR("\""));
    buffer_add(&out->buffer, buffer_text(&large->row_end.buffer));
    return output_end(out, printer->options->terminator, large->error);
}

// The record of a part is this, and then the three texts.
typedef struct {
    size_t value, as_is, indented; // their lengths
    bool has_text;                 // as in WrittenChildren
} RecordHead;

bool large_result_put_record(Printer *printer, const Document *document, const ResultPart *part) {
    Buffer *bytes = &printer->out->buffer;
    MarkupStyle style = printer->markup.style;
    bool has_markup = printer_writes_markup(printer, document, part->node);
    // HTML is checked as a whole, and the root's children are set apart by line feeds.
    if (has_markup && (style.html || part->open == 0))
        return false;
    RecordHead head = {0};
    size_t start = bytes->length;
    buffer_add(bytes, (Str){(const char *)&head, sizeof head});
    if (prints_value(printer->format, has_markup)) {
        head.value = node_value(document, part->open).length;
        buffer_add(bytes, node_value(document, part->open));
    }
    size_t before = bytes->length;
    if (has_markup)
        (void)large_markup_put_children(style, false, printer->out, document, part);
    head.as_is = bytes->length - before;
    if (has_markup && style.layout == LAYOUT_PRETTY)
        head.has_text = !large_markup_put_children(style, true, printer->out, document, part);
    head.indented = bytes->length - before - head.as_is;
    if (!bytes->failed)
        memcpy(bytes->data + start, &head, sizeof head);
    return !bytes->failed;
}

static bool put_record(LargeResult *large, Printer *printer, Output *markup_out, Str record) {
    RecordHead head;
    memcpy(&head, record.data, sizeof head);
    Str value = {record.data + sizeof head, head.value};
    WrittenChildren children = {{value.data + head.value, head.as_is},
                                {value.data + head.value + head.as_is, head.indented},
                                head.has_text};
    if (large->has_value)
        put_text(large, printer, value);
    return large->markup == NULL || large_markup_add_children(large->markup, markup_out, &children);
}

static bool put_nodes(LargeResult *large, Printer *printer, Output *markup_out,
                      const Document *document, const ResultPart *part) {
    if (large->has_value)
        put_value(large, printer, document, part);
    return large->markup == NULL || large_markup_write(large->markup, markup_out, document, part);
}

bool large_result_print(LargeResult *large, Printer *printer, const Document *document,
                        const ResultPart *part) {
    Output *out = printer->out,
           *markup_out = large->has_value || printer->format.has_source ? &large->held.output : out;
    if (part->record.data != NULL ? !put_record(large, printer, markup_out, part->record)
                                  : !put_nodes(large, printer, markup_out, document, part))
        return false;
    if (large->held.output.buffer.failed)
        return error_memory(large->error);
    if (!part->last)
        return output_commit(out, large->error);
    if (!printer->format.has_source)
        return finish(large, printer);
    return (!printer_begin_excerpt(printer, document, part->node) ||
            spooled_move(&large->held, NULL, out)) &&
           printer_end_excerpt(printer, document, part->node, large->error);
}
