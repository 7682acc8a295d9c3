// Writes results in the format asked for. It knows no engine.
#pragma once

#include "markup/json.h"
#include "markup/json_tree.h"
#include "markup/path.h"
#include "value/value.h"

typedef enum {
    FORMAT_NODE, // markup, but the plain value of text, attributes and namespace nodes
    FORMAT_STRING,
    FORMAT_XML,
    FORMAT_PATH,
    FORMAT_JSON,
    FORMAT_JSON_XML,
    FORMAT_TO_JSON, // each result as one JSON value
    // These write an excerpt for each node; see excerpt.h.
    FORMAT_SOURCE,
    FORMAT_VIMGREP,
    FORMAT_CONTEXT,
    // A row of fields for each result.
    FORMAT_TSV,
    FORMAT_CSV,
    FORMAT_JSON_ROWS,
    FORMAT_TEMPLATE,
    // A row for each result, which is an array.
    FORMAT_TSV_ARRAYS,
    FORMAT_CSV_ARRAYS,
    // These write a record of a table for each result; see table/record.h.
    FORMAT_TSV_TABLE,
    FORMAT_CSV_TABLE,
    // A line for each offender against an assertion; see finding.h.
    FORMAT_FINDING,
    FORMAT_JSON_FINDING,
} Format;

typedef struct {
    Syntax syntax;      // in which values are written
    bool reads_content; // of each node: its string-value or its subtree
    bool reads_tree;    // and all of that at once, with the attributes in it
    bool has_markup;
    bool has_paths;
    bool has_objects; // each result is a JSON object, with its file and line
    bool has_rows;    // of fields
    bool has_arrays;
    bool has_table;
    bool has_source;
} FormatInfo;

FormatInfo format_info(Format format);

typedef struct {
    Format format;
    Layout layout;
    Str indent; // a step of LAYOUT_PRETTY: spaces or a tab, or empty; NULL data for two spaces
    char terminator;
    bool line_numbers;
    bool columns;                       // only with line_numbers
    uint64_t lines_before, lines_after; // for FORMAT_CONTEXT
    bool html;                          // markup is written as HTML
    bool color;
    bool terminal;
    bool header;
    bool raw_cells;
    bool names_file_of_json; // if results carry their file, maps and arrays do too
    const Str *array_names;  // for FORMAT_TO_JSON; see JsonTree
    size_t array_name_count;
    bool numbers_queries;   // in JSON
    const Str *field_names; // for columns
    const Str *literals;    // for FORMAT_TEMPLATE: the text before each field, and after the last
    size_t field_count;
} PrintOptions;

// One thread's memory for printing.
typedef struct {
    const PrintOptions *options;
    FormatInfo format;
    Output *out;
    Str file;
    bool names_file; // whether results carry it
    Markup markup;
    struct HtmlCheck *html_check; // made when first needed
    Escaper values;               // for the format's syntax
    Escaper names; // the same for the names of files and columns, which may not be UTF-8
    Escaper json;  // for strings in JSON, whatever that syntax is
    JsonTree tree;
    Buffer shape, cell_ends; // memory for a record of a table
    Buffer collapsed;        // memory for printer_laid_out
    Output inner;            // text on its way to be escaped, laid out or moved
    NodeList ancestors;      // memory for put_path
    // If the owner sets it: for each field of a row, gets where in the buffer its value begins.
    size_t *field_starts;
    // If the owner sets it, and the output is never drained: paths are written with these holes.
    PathHoles *holes;
} Printer;

// `options` is borrowed.
void printer_init(Printer *printer, const PrintOptions *options);
void printer_free(Printer *printer);
// Says where the next results come from and where they go. `file` is borrowed.
void printer_begin(Printer *printer, Output *out, Str file, bool names_file);

// Each writes one result, and fails only when memory runs out, or for a node that cannot be written
// as HTML. `query` counts from 0.

// See markup_write for `preserved`.
bool print_node(Printer *printer, size_t query, const Document *document, Node node, bool preserved,
                Error *error);
bool print_scalar(Printer *printer, size_t query, Value value, Error *error);
bool print_count(Printer *printer, uint64_t count, Error *error);
bool print_file_name(Printer *printer, Error *error);

// What a field stands for: its first item, or that item's string-value if it is a node. False if
// the field is empty.
static inline bool field_first_value(const Document *document, Value field, Value *first) {
    if (value_count(&field) == 0)
        return false;
    Item item = value_item(&field, 0);
    *first = item.type == TYPE_NODES ? value_string(node_value(document, item.node))
                                     : value_of_item(&item, item.type);
    return true;
}

// The pieces of a result, for rows.c, large.c and finding.c.

// Where a result begins. With columns an attribute has its own line, and without them its
// element's.
Position printer_position_of(const Printer *printer, const Document *document, Node node);
// FILE, LINE and COLUMN, each followed by the separator, as far as they are wanted and not 0.
void printer_put_place(Printer *printer, Position position, char separator);
// FILE:, LINE: and COLUMN:, as far as they are wanted. `node` is NO_NODE for a scalar, which has no
// line.
void printer_put_prefix(Printer *printer, const Document *document, Node node);
// For a format with source: writes the node's excerpt. If the result is true, the node lacks a
// source, and its markup must follow. printer_end_excerpt comes last.
bool printer_begin_excerpt(Printer *printer, const Document *document, Node node);
bool printer_end_excerpt(Printer *printer, const Document *document, Node node, Error *error);
// A JSON object as far as its file; and then a node's line, column and path.
void printer_open_object(Printer *printer, size_t query);
void printer_locate_in_object(Printer *printer, const Document *document, Node node);
// A node's JSON object up to its value.
void printer_begin_object(Printer *printer, size_t query, const Document *document, Node node);
// Whether the format gives this node's markup.
bool printer_writes_markup(const Printer *printer, const Document *document, Node node);
// A string as the layout has it; for a map or an array, its JSON text, which is one line already.
// It lasts until the next call.
Str printer_laid_out(Printer *printer, Str value);
// Writes string() of a scalar, or in JSON a value of its type. A map or an array is its JSON.
void printer_put_scalar(Printer *printer, Value value);
