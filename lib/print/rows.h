// A row of fields for each result: TSV, CSV, a JSON object, or a template filled in.
#pragma once

#include "print/printer.h"

// Fails if two columns would be printed under one name.
bool rows_check_names(const PrintOptions *options, bool names_file, Error *error);

// Each fails only when memory runs out. `node` is the result, or NO_NODE if that is a scalar.
bool print_header(const PrintOptions *options, Output *out, bool names_file, Error *error);
bool print_row(Printer *printer, const Document *document, Node node, const Value *fields,
               Error *error);

// An array as a row, with a cell for each of its members.
bool print_array_row(Printer *printer, Str marked, Error *error);

// The pieces of a row of TSV or CSV, for a table without fields.

enum { MOST_LEADING_COLUMNS = 3 };

// Of the columns that come before the fields. The second also sets their names.
size_t row_leading_count(const PrintOptions *options, bool names_file);
size_t row_leading_names(const PrintOptions *options, bool names_file,
                         Str names[MOST_LEADING_COLUMNS]);
// Writes all that stands before the first field and its separator.
void row_begin(Printer *printer, const Document *document, Node node);
void row_put_string(Printer *printer, Str text);
void row_put_value(Printer *printer, const Document *document, Value field);

static inline char row_separator(Syntax syntax) {
    return syntax == SYNTAX_TSV ? '\t' : ',';
}

// Readers of CSV skip an empty line.
static inline Str row_of_one_empty_cell(Syntax syntax) {
    return syntax == SYNTAX_CSV ? STR("\"\"") : STR("");
}

// For a caller that writes the value of one field itself: all of the row before that value, and all
// after it but the terminator.
void row_put_before(Printer *printer, const Document *document, Node node, const Value *fields,
                    size_t field);
void row_put_after(Printer *printer, const Document *document, const Value *fields, size_t field);

// What decides how a CSV cell begins, gathered from its text piece by piece. It begins zeroed.
typedef struct {
    bool needs_quotes;
    // The start of the text, with each run of digits or whitespace cut to its first character. That
    // is a number just if the text is.
    char digest[16];
    size_t digest_length;
} CsvCell;

void csv_cell_add(CsvCell *cell, Str text);
// Writes what comes before the cell's text, and gives whether a quote must follow it.
bool csv_cell_begin(Printer *printer, const CsvCell *cell);
