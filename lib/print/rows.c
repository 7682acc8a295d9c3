#include "print/rows.h"

#include "base/number.h"
#include "print/path.h"

#include <math.h>

static size_t column_count(const PrintOptions *options, bool labelled) {
    return (size_t)labelled + options->line_numbers + options->field_count;
}

static Str column_name(const PrintOptions *options, bool labelled, size_t column) {
    size_t leading = (size_t)labelled + options->line_numbers;
    if (column >= leading)
        return options->field_names[column - leading];
    return labelled && column == 0 ? STR("file") : STR("line");
}

bool rows_check_names(const PrintOptions *options, bool labelled, Error *error) {
    if (!options->header && options->format != FORMAT_JSON_ROWS)
        return true;
    for (size_t i = 0; i < column_count(options, labelled); i++) {
        Str name = column_name(options, labelled, i);
        for (size_t j = 0; j < i; j++)
            if (str_equal(name, column_name(options, labelled, j)))
                return error_set(error,
                                 "two columns are named '%.*s'; rename one with -F NAME:=XPATH",
                                 STR_SHOWN(name));
    }
    return true;
}

// Whether a spreadsheet would run the cell.
static bool is_formula(Str cell) {
    if (cell.length == 0)
        return false;
    char first = cell.data[0];
    if (first == '+' || first == '-')
        return isnan(number_parse(cell, false));
    return first == '=' || first == '@' || first == '\t' || first == '\r';
}

static bool needs_quotes(Str cell) {
    bool found = false;
    for (size_t i = 0; i < cell.length; i++) {
        char c = cell.data[i];
        found |= (c == ',') | (c == '"') | (c == '\n') | (c == '\r');
    }
    return found;
}

static void put_text(Printer *printer, const Escaper *escaper, Str cell) {
    const PrintOptions *options = printer->options;
    Buffer *bytes = &printer->out->buffer;
    bool csv = options->format == FORMAT_CSV;
    // Readers of CSV skip an empty line, so a lone empty cell is quoted.
    bool quoted = options->format == FORMAT_JSON_ROWS ||
                  (csv && (cell.length > 0 ? needs_quotes(cell)
                                           : column_count(options, printer->labelled) == 1));
    if (quoted)
        buffer_add_char(bytes, '"');
    if (csv && !options->raw_cells && is_formula(cell))
        buffer_add_char(bytes, '\'');
    output_text(printer->out, escaper, cell);
    if (quoted)
        buffer_add_char(bytes, '"');
}

static void begin_cell(Printer *printer, size_t column) {
    Buffer *bytes = &printer->out->buffer;
    Format format = printer->options->format;
    if (column > 0)
        buffer_add_char(bytes, format == FORMAT_TSV ? '\t' : ',');
    if (format == FORMAT_JSON_ROWS) {
        put_text(printer, &printer->names,
                 column_name(printer->options, printer->labelled, column));
        buffer_add_char(bytes, ':');
    }
}

bool print_header(Printer *printer, Error *error) {
    for (size_t i = 0; i < column_count(printer->options, printer->labelled); i++) {
        begin_cell(printer, i);
        put_text(printer, &printer->names, column_name(printer->options, printer->labelled, i));
    }
    return output_end(printer->out, printer->options->terminator, error);
}

static void put_field(Printer *printer, const Document *document, Value field) {
    if (field.type == TYPE_NODES) {
        if (field.nodes.count == 0 && printer->options->format == FORMAT_JSON_ROWS) {
            buffer_add(&printer->out->buffer, STR("null"));
            return;
        }
        field = value_string(field.nodes.count > 0 ? node_value(document, field.nodes.items[0])
                                                   : STR(""));
    }
    if (field.type == TYPE_STRING)
        put_text(printer, &printer->values, printer_laid_out(printer, field.string));
    else
        printer_put_scalar(printer, field);
}

bool print_row(Printer *printer, const Document *document, Node node, const Value *fields,
               Error *error) {
    const PrintOptions *options = printer->options;
    Buffer *bytes = &printer->out->buffer;
    size_t column = 0;
    if (options->format == FORMAT_JSON_ROWS)
        buffer_add_char(bytes, '{');
    if (printer->labelled) {
        begin_cell(printer, column++);
        put_text(printer, &printer->names, printer->file);
    }
    if (options->line_numbers) {
        begin_cell(printer, column++);
        put_integer(bytes, node_line(document, node));
    }
    for (size_t i = 0; i < options->field_count; i++) {
        begin_cell(printer, column++);
        put_field(printer, document, fields[i]);
    }
    if (options->format == FORMAT_JSON_ROWS)
        buffer_add_char(bytes, '}');
    return output_end(printer->out, options->terminator, error);
}
