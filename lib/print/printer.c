#include "print/printer.h"

#include "base/invariant.h"
#include "print/excerpt.h"
#include "print/html_check.h"

FormatInfo format_info(Format format) {
    switch (format) {
    case FORMAT_NODE:
    case FORMAT_XML:
        return (FormatInfo){SYNTAX_VALUE, .reads_content = true, .has_markup = true};
    case FORMAT_STRING:
        return (FormatInfo){SYNTAX_VALUE, .reads_content = true};
    case FORMAT_PATH:
        return (FormatInfo){SYNTAX_VALUE, .has_paths = true};
    case FORMAT_JSON:
    case FORMAT_JSON_XML:
        return (FormatInfo){SYNTAX_JSON, .reads_content = true,
                            .has_markup = format == FORMAT_JSON_XML, .has_paths = true,
                            .has_objects = true};
    case FORMAT_TO_JSON:
        return (FormatInfo){SYNTAX_VALUE, .reads_content = true, .reads_tree = true};
    case FORMAT_SOURCE:
    case FORMAT_CONTEXT:
        return (FormatInfo){SYNTAX_VALUE, .reads_content = true, .has_source = true};
    case FORMAT_VIMGREP:
        return (FormatInfo){SYNTAX_VALUE, .has_source = true};
    case FORMAT_TSV:
        return (FormatInfo){SYNTAX_TSV, .has_rows = true};
    case FORMAT_CSV:
        return (FormatInfo){SYNTAX_CSV, .has_rows = true};
    case FORMAT_JSON_ROWS:
        return (FormatInfo){SYNTAX_JSON, .has_rows = true};
    case FORMAT_TEMPLATE:
        return (FormatInfo){SYNTAX_VALUE, .has_rows = true};
    case FORMAT_TSV_ARRAYS:
    case FORMAT_CSV_ARRAYS:
        return (FormatInfo){format == FORMAT_TSV_ARRAYS ? SYNTAX_TSV : SYNTAX_CSV,
                            .has_arrays = true};
    case FORMAT_TSV_TABLE:
    case FORMAT_CSV_TABLE:
        return (FormatInfo){format == FORMAT_TSV_TABLE ? SYNTAX_TSV : SYNTAX_CSV,
                            .reads_content = true, .reads_tree = true, .has_table = true};
    case FORMAT_FINDING:
        return (FormatInfo){SYNTAX_NAME};
    case FORMAT_JSON_FINDING:
        return (FormatInfo){SYNTAX_JSON, .has_paths = true, .has_objects = true};
    }
    UNREACHABLE();
}

void printer_init(Printer *printer, const PrintOptions *options) {
    Syntax syntax = format_info(options->format).syntax;
    bool plain = syntax == SYNTAX_VALUE;
    unsigned flags = options->terminal ? ESCAPE_TERMINAL : 0;
    *printer = (Printer){.options = options, .format = format_info(options->format)};
    // Markup within JSON is escaped for a terminal once, as JSON.
    markup_init(&printer->markup, (MarkupStyle){.layout = options->layout,
                                                .html = options->html,
                                                .color = options->color && plain,
                                                .terminal = options->terminal && plain,
                                                .indent = options->indent});
    escaper_init(&printer->values, syntax, flags);
    escaper_init(&printer->names, plain ? SYNTAX_NAME : syntax, flags | ESCAPE_NOT_UTF8);
    escaper_init(&printer->json, SYNTAX_JSON, flags);
    printer->tree =
        (JsonTree){&printer->json, options->array_names, options->array_name_count, NO_NODE};
}

void printer_free(Printer *printer) {
    markup_free(&printer->markup);
    html_check_free(printer->html_check);
    json_tree_free(&printer->tree);
    buffer_free(&printer->shape);
    buffer_free(&printer->cell_ends);
    buffer_free(&printer->collapsed);
    buffer_free(&printer->inner.buffer);
    free(printer->ancestors.items);
}

void printer_begin(Printer *printer, Output *out, Str file, bool names_file) {
    printer->out = out;
    printer->file = file;
    printer->names_file = names_file;
}

Str printer_laid_out(Printer *printer, Str value) {
    if (printer->options->layout != LAYOUT_ONE_LINE || is_marked_json(value))
        return without_json_mark(value);
    if (buffer_reserve(&printer->collapsed, value.length))
        return str_collapse(value, printer->collapsed.data);
    printer->out->buffer.failed = true;
    return STR("");
}

// Within a line of --json it is never indented.
static void put_json(Printer *printer, Str json) {
    Layout layout = printer->options->layout;
    if (layout == LAYOUT_PRETTY && printer->format.syntax == SYNTAX_JSON)
        layout = LAYOUT_AS_IS;
    json_lay_out(printer->out, json, layout, printer->markup.step, &printer->json,
                 &printer->collapsed);
}

void printer_put_scalar(Printer *printer, Value value) {
    Buffer *bytes = &printer->out->buffer;
    bool json = printer->format.syntax == SYNTAX_JSON || printer->options->format == FORMAT_TO_JSON;
    char digits[NUMBER_TEXT_MAX];
    switch (value.type) {
    case TYPE_BOOLEAN:
        buffer_add(bytes, value.boolean ? STR("true") : STR("false"));
        return;
    case TYPE_NUMBER:
        buffer_add(bytes,
                   json ? json_number(value.number, digits) : number_format(value.number, digits));
        return;
    case TYPE_STRING:
        if (is_marked_json(value.string))
            put_json(printer, without_json_mark(value.string));
        else if (json)
            output_json_string(printer->out, &printer->json,
                               printer_laid_out(printer, value.string));
        else
            output_text(printer->out, &printer->values, printer_laid_out(printer, value.string));
        return;
    case TYPE_NODES:
    case TYPE_SEQUENCE:
        break;
    }
    UNREACHABLE();
}

static bool end_result(Printer *printer, Error *error) {
    return output_end(printer->out, printer->options->terminator, error);
}

static void put_file_name(Printer *printer) {
    Buffer *bytes = &printer->out->buffer;
    put_color(bytes, printer->markup.style.color, COLOR_FILE);
    escape(bytes, &printer->names, printer->file);
    put_color(bytes, printer->markup.style.color, COLOR_OFF);
}

static void put_number(Printer *printer, uint64_t number) {
    Buffer *bytes = &printer->out->buffer;
    put_color(bytes, printer->markup.style.color, COLOR_NUMBER);
    put_integer(bytes, number);
    put_color(bytes, printer->markup.style.color, COLOR_OFF);
}

static void put_separator(Printer *printer, char separator) {
    Buffer *bytes = &printer->out->buffer;
    put_color(bytes, printer->markup.style.color, COLOR_SEPARATOR);
    buffer_add_char(bytes, separator);
    put_color(bytes, printer->markup.style.color, COLOR_OFF);
}

Position printer_position_of(const Printer *printer, const Document *document, Node node) {
    return printer->options->columns ? node_position(document, node)
                                     : (Position){node_line_number(document, node), 0};
}

void printer_put_place(Printer *printer, Position position, char separator) {
    if (printer->names_file) {
        put_file_name(printer);
        put_separator(printer, separator);
    }
    if (printer->options->line_numbers && position.line > 0) {
        put_number(printer, position.line);
        put_separator(printer, separator);
    }
    if (position.column > 0) {
        put_number(printer, position.column);
        put_separator(printer, separator);
    }
}

void printer_put_prefix(Printer *printer, const Document *document, Node node) {
    if (printer->options->line_numbers && node != NO_NODE)
        printer_put_place(printer, printer_position_of(printer, document, node), ':');
    else if (printer->names_file)
        printer_put_place(printer, (Position){0}, ':');
}

void printer_open_object(Printer *printer, size_t query) {
    Buffer *bytes = &printer->out->buffer;
    buffer_add(bytes, STR("{\"file\":"));
    output_json_string(printer->out, &printer->names, printer->file);
    if (printer->options->numbers_queries) {
        buffer_add(bytes, STR(",\"query\":"));
        put_integer(bytes, query + 1);
    }
}

// The key of the value, which comes next, is written too.
static void put_type(Printer *printer, const char *type) {
    Buffer *bytes = &printer->out->buffer;
    buffer_add(bytes, STR(",\"type\":\""));
    buffer_add(bytes, str_from(type));
    buffer_add(bytes, STR("\",\"value\":"));
}

// Moves what has gathered in `inner` to the output, escaped as a value.
static void put_inner(Printer *printer) {
    Buffer *inner = &printer->inner.buffer;
    printer->out->buffer.failed |= inner->failed;
    output_text(printer->out, &printer->values, buffer_text(inner));
    buffer_clear(inner);
}

// A hole is filled with no escaping, which only the names of HTML can need.
static bool has_plain_path(Printer *printer, const Document *document, Node node) {
    Buffer *bytes = &printer->out->buffer;
    put_path(&printer->inner.buffer, document, node, &printer->ancestors);
    size_t start = bytes->length, plain_end = start + printer->inner.buffer.length;
    put_inner(printer);
    bool is_plain = bytes->length == plain_end;
    bytes->length = start;
    return is_plain;
}

static void put_node_path_with_hole(Printer *printer, const Document *document, Node node) {
    PathHoles *holes = printer->holes;
    Buffer *bytes = &printer->out->buffer, *inner = &printer->inner.buffer;
    if (!holes->parent_is_plain)
        holes->parent_is_plain = has_plain_path(printer, document, holes->parent);
    PathHole hole = put_path_with_hole(inner, document, node, holes->parent, &printer->ancestors);
    Str path = buffer_text(inner), rest = str_after(path, hole.ordinal_at);
    hole.parent_at = bytes->length;
    output_text(printer->out, &printer->values, str_between(path.data, rest.data));
    hole.ordinal_at = bytes->length;
    output_text(printer->out, &printer->values, rest);
    bytes->failed |= inner->failed || !holes->parent_is_plain || !ARRAY_PUSH(holes->list, hole);
    buffer_clear(inner);
}

static void put_node_path(Printer *printer, const Document *document, Node node) {
    if (printer->holes != NULL && printer->holes->parent != NO_NODE) {
        put_node_path_with_hole(printer, document, node);
        return;
    }
    bool is_direct = printer->values.idle;
    put_path(is_direct ? &printer->out->buffer : &printer->inner.buffer, document, node,
             &printer->ancestors);
    if (!is_direct)
        put_inner(printer);
}

static const char *kind_in_json(NodeKind kind) {
    switch (kind) {
    case NODE_ROOT:
        return "root";
    case NODE_ELEMENT:
        return "element";
    case NODE_TEXT:
        return "text";
    case NODE_COMMENT:
        return "comment";
    case NODE_INSTRUCTION:
        return "processing-instruction";
    case NODE_ATTRIBUTE:
        return "attribute";
    case NODE_NAMESPACE:
    case NODE_DECLARATION:
        return "namespace";
    }
    UNREACHABLE();
}

void printer_locate_in_object(Printer *printer, const Document *document, Node node) {
    Buffer *bytes = &printer->out->buffer;
    Position position = printer_position_of(printer, document, node);
    buffer_add(bytes, STR(",\"line\":"));
    put_integer(bytes, position.line);
    if (position.column > 0) {
        buffer_add(bytes, STR(",\"column\":"));
        put_integer(bytes, position.column);
    }
    buffer_add(bytes, STR(",\"path\":\""));
    put_node_path(printer, document, node);
    buffer_add_char(bytes, '"');
}

void printer_begin_object(Printer *printer, size_t query, const Document *document, Node node) {
    printer_open_object(printer, query);
    printer_locate_in_object(printer, document, node);
    put_type(printer, kind_in_json(node_kind(document, node)));
}

bool printer_writes_markup(const Printer *printer, const Document *document, Node node) {
    if (printer->options->format == FORMAT_NODE)
        return node_kind(document, node) != NODE_TEXT && !node_is_attached(document, node);
    if (printer->options->format == FORMAT_SOURCE)
        return document->spans[node].lacks_source;
    return printer->format.has_markup;
}

bool printer_begin_excerpt(Printer *printer, const Document *document, Node node) {
    // Context needs the line that an attribute itself is on.
    put_excerpt(&printer->out->buffer, document, node,
                printer->options->format == FORMAT_CONTEXT
                    ? node_position(document, node)
                    : printer_position_of(printer, document, node));
    return printer_writes_markup(printer, document, node);
}

// Lines of context end themselves, and so does a whole document.
bool printer_end_excerpt(Printer *printer, const Document *document, Node node, Error *error) {
    const PrintOptions *options = printer->options;
    bool is_document = options->format == FORMAT_SOURCE && node_kind(document, node) == NODE_ROOT;
    return options->format == FORMAT_CONTEXT || (is_document && options->terminator == '\n')
               ? output_commit(printer->out, error)
               : end_result(printer, error);
}

static void put_object(Printer *printer, size_t query, const Document *document, Node node,
                       bool preserved) {
    printer_begin_object(printer, query, document, node);
    printer_put_scalar(printer, value_string(node_value(document, node)));
    if (printer->format.has_markup) {
        markup_write(&printer->markup, &printer->inner, document, node, preserved);
        buffer_add(&printer->out->buffer, STR(",\"xml\":\""));
        put_inner(printer);
        buffer_add_char(&printer->out->buffer, '"');
    }
    buffer_add_char(&printer->out->buffer, '}');
}

static void put_node_as_json(Printer *printer, const Document *document, Node node) {
    if (!(1U << node_kind(document, node) & KINDS_PARENT)) {
        printer_put_scalar(printer, value_string(node_value(document, node)));
    } else if (printer->options->layout == LAYOUT_AS_IS) {
        json_tree_write(&printer->tree, printer->out, document, node);
    } else {
        Buffer *compact = &printer->inner.buffer;
        json_tree_write(&printer->tree, &printer->inner, document, node);
        if (compact->failed)
            printer->out->buffer.failed = true;
        else
            put_json(printer, buffer_text(compact));
        buffer_clear(compact);
    }
}

static bool check_html(Printer *printer, const Document *document, Node node, Error *error) {
    if (printer->html_check == NULL &&
        (printer->html_check = html_check_new(printer->markup.style)) == NULL)
        return error_memory(error);
    return html_check(printer->html_check, document,
                      &(ResultPart){.node = node, .first = true, .last = true}, error);
}

bool print_node(Printer *printer, size_t query, const Document *document, Node node, bool preserved,
                Error *error) {
    assert(!printer->format.has_rows);
    if (printer->options->html && printer_writes_markup(printer, document, node) &&
        !check_html(printer, document, node, error))
        return false;
    if (printer->format.has_objects) {
        put_object(printer, query, document, node, preserved);
        return end_result(printer, error);
    }
    if (printer->format.has_source) {
        if (printer_begin_excerpt(printer, document, node))
            markup_write(&printer->markup, printer->out, document, node, preserved);
        return printer_end_excerpt(printer, document, node, error);
    }
    printer_put_prefix(printer, document, node);
    if (printer->options->format == FORMAT_PATH)
        put_node_path(printer, document, node);
    else if (printer->options->format == FORMAT_TO_JSON)
        put_node_as_json(printer, document, node);
    else if (printer_writes_markup(printer, document, node))
        markup_write(&printer->markup, printer->out, document, node, preserved);
    else
        output_text(printer->out, &printer->values,
                    printer_laid_out(printer, node_value(document, node)));
    return end_result(printer, error);
}

bool print_scalar(Printer *printer, size_t query, Value value, Error *error) {
    bool is_json = value.type == TYPE_STRING && is_marked_json(value.string);
    if (printer->format.has_objects) {
        printer_open_object(printer, query);
        put_type(printer, !is_json                      ? type_name(value.type)
                          : is_marked_map(value.string) ? "map"
                                                        : "array");
        printer_put_scalar(printer, value);
        buffer_add_char(&printer->out->buffer, '}');
    } else {
        if (!is_json || printer->options->names_file_of_json)
            printer_put_prefix(printer, NULL, NO_NODE);
        printer_put_scalar(printer, value);
    }
    return end_result(printer, error);
}

bool print_count(Printer *printer, uint64_t count, Error *error) {
    printer_put_prefix(printer, NULL, NO_NODE);
    put_integer(&printer->out->buffer, count);
    return end_result(printer, error);
}

bool print_file_name(Printer *printer, Error *error) {
    put_file_name(printer);
    return end_result(printer, error);
}
