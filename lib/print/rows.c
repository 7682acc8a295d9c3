#include "print/rows.h"

#include "base/number.h"

#include <math.h>

size_t row_leading_count(const PrintOptions *options, bool names_file) {
    return (size_t)names_file + options->line_numbers + options->columns;
}

static size_t column_count(const PrintOptions *options, bool names_file) {
    return row_leading_count(options, names_file) + options->field_count;
}

static Str column_name(const PrintOptions *options, bool names_file, size_t column) {
    size_t leading = row_leading_count(options, names_file);
    if (column >= leading)
        return options->field_names[column - leading];
    const Str names[] = {STR("file"), STR("line"), STR("column")};
    return names[column + !names_file];
}

size_t row_leading_names(const PrintOptions *options, bool names_file,
                         Str names[MOST_LEADING_COLUMNS]) {
    size_t count = row_leading_count(options, names_file);
    for (size_t i = 0; i < count; i++)
        names[i] = column_name(options, names_file, i);
    return count;
}

bool rows_check_names(const PrintOptions *options, bool names_file, Error *error) {
    if (!options->header && options->format != FORMAT_JSON_ROWS)
        return true;
    for (size_t i = 0; i < column_count(options, names_file); i++) {
        Str name = column_name(options, names_file, i);
        for (size_t j = 0; j < i; j++)
            if (str_equal(name, column_name(options, names_file, j)))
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

// `cell` is the cell's text, or its digest.
static bool begin_csv(Printer *printer, Str cell, bool quoted) {
    const PrintOptions *options = printer->options;
    // Readers of CSV skip an empty line, so a lone empty cell is quoted.
    quoted |= cell.length == 0 && options->field_count == 1 &&
              row_leading_count(options, printer->names_file) == 0;
    if (quoted)
        buffer_add_char(&printer->out->buffer, '"');
    if (!options->raw_cells && is_formula(cell))
        buffer_add_char(&printer->out->buffer, '\'');
    return quoted;
}

void csv_cell_add(CsvCell *cell, Str text) {
    cell->needs_quotes = cell->needs_quotes || needs_quotes(text);
    for (size_t i = 0; i < text.length && cell->digest_length < sizeof cell->digest; i++) {
        char c = text.data[i];
        char before = cell->digest_length > 0 ? cell->digest[cell->digest_length - 1] : '\0';
        if (!(is_digit(c) && is_digit(before)) && !(is_space(c) && is_space(before)))
            cell->digest[cell->digest_length++] = c;
    }
}

bool csv_cell_begin(Printer *printer, const CsvCell *cell) {
    return begin_csv(printer, (Str){cell->digest, cell->digest_length}, cell->needs_quotes);
}

static void put_text(Printer *printer, const Escaper *escaper, Str cell) {
    Buffer *bytes = &printer->out->buffer;
    bool quoted = printer->format.syntax == SYNTAX_JSON;
    if (quoted)
        buffer_add_char(bytes, '"');
    else if (printer->format.syntax == SYNTAX_CSV)
        quoted = begin_csv(printer, cell, needs_quotes(cell));
    output_text(printer->out, escaper, cell);
    if (quoted)
        buffer_add_char(bytes, '"');
}

static void begin_cell(Printer *printer, size_t column) {
    Buffer *bytes = &printer->out->buffer;
    Format format = printer->options->format;
    if (column > 0)
        buffer_add_char(bytes, row_separator(printer->format.syntax));
    if (format == FORMAT_JSON_ROWS) {
        put_text(printer, &printer->names,
                 column_name(printer->options, printer->names_file, column));
        buffer_add_char(bytes, ':');
    }
}

bool print_header(const PrintOptions *options, Output *out, bool names_file, Error *error) {
    Printer printer;
    printer_init(&printer, options);
    printer_begin(&printer, out, STR(""), names_file);
    for (size_t i = 0; i < column_count(options, names_file); i++) {
        begin_cell(&printer, i);
        put_text(&printer, &printer.names, column_name(options, names_file, i));
    }
    printer_free(&printer);
    return output_end(out, options->terminator, error);
}

static void put_nothing(Printer *printer) {
    if (printer->format.syntax == SYNTAX_JSON)
        buffer_add(&printer->out->buffer, STR("null"));
    else
        put_text(printer, &printer->values, STR(""));
}

void row_put_string(Printer *printer, Str text) {
    put_text(printer, &printer->values, printer_laid_out(printer, text));
}

void row_put_value(Printer *printer, const Document *document, Value field) {
    Value first;
    if (!field_first_value(document, field, &first))
        put_nothing(printer);
    else if (first.type == TYPE_STRING && printer->format.syntax != SYNTAX_JSON)
        row_put_string(printer, first.string);
    else
        printer_put_scalar(printer, first);
}

void row_begin(Printer *printer, const Document *document, Node node) {
    const PrintOptions *options = printer->options;
    if (options->format == FORMAT_TEMPLATE) {
        printer_put_prefix(printer, document, node);
        return;
    }
    if (options->format == FORMAT_JSON_ROWS)
        buffer_add_char(&printer->out->buffer, '{');
    if (printer->names_file) {
        begin_cell(printer, 0);
        put_text(printer, &printer->names, printer->file);
    }
    if (!options->line_numbers)
        return;
    begin_cell(printer, printer->names_file);
    if (node == NO_NODE) { // --column would have refused such a query
        put_nothing(printer);
        return;
    }
    Position position = printer_position_of(printer, document, node);
    put_integer(&printer->out->buffer, position.line);
    if (options->columns) {
        begin_cell(printer, (size_t)printer->names_file + 1);
        put_integer(&printer->out->buffer, position.column);
    }
}

static void begin_field(Printer *printer, size_t field) {
    const PrintOptions *options = printer->options;
    if (options->format == FORMAT_TEMPLATE)
        buffer_add(&printer->out->buffer, options->literals[field]);
    else
        begin_cell(printer, row_leading_count(options, printer->names_file) + field);
}

// Fields [from, to).
static void put_fields(Printer *printer, const Document *document, const Value *fields, size_t from,
                       size_t to) {
    for (size_t i = from; i < to; i++) {
        begin_field(printer, i);
        if (printer->field_starts != NULL)
            printer->field_starts[i] = printer->out->buffer.length;
        row_put_value(printer, document, fields[i]);
    }
}

static void end_row(Printer *printer) {
    const PrintOptions *options = printer->options;
    if (options->format == FORMAT_TEMPLATE)
        buffer_add(&printer->out->buffer, options->literals[options->field_count]);
    else if (options->format == FORMAT_JSON_ROWS)
        buffer_add_char(&printer->out->buffer, '}');
}

void row_put_before(Printer *printer, const Document *document, Node node, const Value *fields,
                    size_t field) {
    row_begin(printer, document, node);
    put_fields(printer, document, fields, 0, field);
    begin_field(printer, field);
}

void row_put_after(Printer *printer, const Document *document, const Value *fields, size_t field) {
    put_fields(printer, document, fields, field + 1, printer->options->field_count);
    end_row(printer);
}

bool print_row(Printer *printer, const Document *document, Node node, const Value *fields,
               Error *error) {
    row_begin(printer, document, node);
    put_fields(printer, document, fields, 0, printer->options->field_count);
    end_row(printer);
    return output_end(printer->out, printer->options->terminator, error);
}

// The text of the cell for a member of an array. It lasts until the next call.
static Str text_of_member(Printer *printer, Str json) {
    Buffer *text = &printer->inner.buffer;
    if (json.data[0] != '"')
        return str_equal(json, STR("null")) ? STR("") : json;
    buffer_clear(text);
    json_unescape(text, json);
    printer->out->buffer.failed |= text->failed;
    return printer_laid_out(printer, buffer_text(text));
}

bool print_array_row(Printer *printer, Str marked, Error *error) {
    const PrintOptions *options = printer->options;
    Str members = json_members(marked);
    size_t leading = row_leading_count(options, printer->names_file);
    bool is_blank = leading == 0;
    row_begin(printer, NULL, NO_NODE);
    for (size_t column = leading; members.length > 0; column++) {
        Str cell = text_of_member(printer, json_take(&members));
        begin_cell(printer, column);
        put_text(printer, &printer->values, cell);
        is_blank &= column == 0 && cell.length == 0;
    }
    if (is_blank)
        buffer_add(&printer->out->buffer, row_of_one_empty_cell(printer->format.syntax));
    return output_end(printer->out, options->terminator, error);
}
