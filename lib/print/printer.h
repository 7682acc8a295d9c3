// Writes results in the format asked for. It knows no engine.
#pragma once

#include "eval/value.h"
#include "print/markup.h"

typedef enum {
    FORMAT_NODE, // markup, but the plain value of text, attributes and namespace nodes
    FORMAT_STRING,
    FORMAT_XML,
    FORMAT_PATH,
    FORMAT_JSON,
    FORMAT_JSON_XML,
    // A row of fields for each node.
    FORMAT_TSV,
    FORMAT_CSV,
    FORMAT_JSON_ROWS,
} Format;

typedef struct {
    Format format;
    Layout layout;
    char terminator;
    bool line_numbers;
    bool color;
    bool terminal;
    bool header;
    bool raw_cells;
    bool numbers_queries; // in JSON
    const Str *field_names;
    size_t field_count;
} PrintOptions;

static inline bool format_has_rows(Format format) {
    return format >= FORMAT_TSV;
}

static inline bool format_has_objects(Format format) {
    return format == FORMAT_JSON || format == FORMAT_JSON_XML;
}

// One thread's memory for printing.
typedef struct {
    const PrintOptions *options;
    Output *out;
    Str file;
    bool labelled; // whether results name their file
    Markup markup;
    Escaper values; // for the format's syntax
    Escaper names;  // the same for the names of files and columns, which may not be UTF-8
    Buffer collapsed;
    Output inner; // markup or a path on its way into JSON
    NodeList ancestors;
} Printer;

// `options` is borrowed.
void printer_init(Printer *printer, const PrintOptions *options);
void printer_free(Printer *printer);
// Says where the next results come from and where they go. `file` is borrowed.
void printer_begin(Printer *printer, Output *out, Str file, bool labelled);

// Each writes one result, and fails only when memory runs out. `query` counts from 0.

// See markup_write for `preserved`.
bool print_node(Printer *printer, size_t query, const Document *document, Node node, bool preserved,
                Error *error);
bool print_scalar(Printer *printer, size_t query, Value value, Error *error);
bool print_count(Printer *printer, uint64_t count, Error *error);
bool print_file_name(Printer *printer, Error *error);

// A string-value as the layout has it. It lasts until the next call.
Str printer_laid_out(Printer *printer, Str value);
// Writes string() of a scalar, or in JSON a value of its type.
void printer_put_scalar(Printer *printer, Value value);
