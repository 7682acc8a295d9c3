#include "print/printer.h"

#include "base/number.h"
#include "print/path.h"

#include <math.h>

static Syntax format_syntax(Format format) {
    if (format_has_objects(format) || format == FORMAT_JSON_ROWS)
        return SYNTAX_JSON;
    return format == FORMAT_TSV ? SYNTAX_TSV : format == FORMAT_CSV ? SYNTAX_CSV : SYNTAX_VALUE;
}

void printer_init(Printer *printer, const PrintOptions *options) {
    Syntax syntax = format_syntax(options->format);
    bool plain = syntax == SYNTAX_VALUE;
    unsigned flags = options->terminal ? ESCAPE_TERMINAL : 0;
    *printer = (Printer){.options = options};
    markup_init(&printer->markup, options->layout, options->color && plain,
                options->terminal && plain);
    escaper_init(&printer->values, syntax, flags);
    escaper_init(&printer->names, plain ? SYNTAX_NAME : syntax, flags | ESCAPE_NOT_UTF8);
}

void printer_free(Printer *printer) {
    markup_free(&printer->markup);
    buffer_free(&printer->collapsed);
    buffer_free(&printer->inner.buffer);
    free(printer->ancestors.items);
}

void printer_begin(Printer *printer, Output *out, Str file, bool labelled) {
    printer->out = out;
    printer->file = file;
    printer->labelled = labelled;
}

Str printer_laid_out(Printer *printer, Str value) {
    if (printer->options->layout != LAYOUT_ONE_LINE)
        return value;
    if (buffer_reserve(&printer->collapsed, value.length))
        return str_collapse(value, printer->collapsed.data);
    printer->out->buffer.failed = true;
    return STR("");
}

static void put_json_string(Printer *printer, const Escaper *escaper, Str text) {
    buffer_add_char(&printer->out->buffer, '"');
    output_text(printer->out, escaper, text);
    buffer_add_char(&printer->out->buffer, '"');
}

void printer_put_scalar(Printer *printer, Value value) {
    Buffer *bytes = &printer->out->buffer;
    bool json = printer->values.syntax == SYNTAX_JSON;
    if (value.type == TYPE_BOOLEAN) {
        buffer_add(bytes, value.boolean ? STR("true") : STR("false"));
    } else if (value.type == TYPE_NUMBER) {
        char digits[NUMBER_TEXT_MAX];
        bool null = json && !isfinite(value.number);
        buffer_add(bytes, null ? STR("null") : number_format(value.number, digits));
    } else if (json) {
        put_json_string(printer, &printer->values, printer_laid_out(printer, value.string));
    } else {
        output_text(printer->out, &printer->values, printer_laid_out(printer, value.string));
    }
}

static bool end_result(Printer *printer, Error *error) {
    return output_end(printer->out, printer->options->terminator, error);
}

static void put_file_name(Printer *printer) {
    Buffer *bytes = &printer->out->buffer;
    put_color(bytes, printer->markup.color, COLOR_FILE);
    escape(bytes, &printer->names, printer->file);
    put_color(bytes, printer->markup.color, COLOR_OFF);
}

static void put_number(Printer *printer, uint64_t number) {
    Buffer *bytes = &printer->out->buffer;
    put_color(bytes, printer->markup.color, COLOR_NUMBER);
    put_integer(bytes, number);
    put_color(bytes, printer->markup.color, COLOR_OFF);
}

static void put_separator(Printer *printer) {
    Buffer *bytes = &printer->out->buffer;
    put_color(bytes, printer->markup.color, COLOR_SEPARATOR);
    buffer_add_char(bytes, ':');
    put_color(bytes, printer->markup.color, COLOR_OFF);
}

static void put_label(Printer *printer) {
    if (printer->labelled) {
        put_file_name(printer);
        put_separator(printer);
    }
}

static void begin_object(Printer *printer, size_t query) {
    Buffer *bytes = &printer->out->buffer;
    buffer_add(bytes, STR("{\"file\":"));
    put_json_string(printer, &printer->names, printer->file);
    if (printer->options->numbers_queries) {
        buffer_add(bytes, STR(",\"query\":"));
        put_integer(bytes, query + 1);
    }
}

static void put_typed_value(Printer *printer, const char *type, Value value) {
    Buffer *bytes = &printer->out->buffer;
    buffer_add(bytes, STR(",\"type\":\""));
    buffer_add(bytes, str_from(type));
    buffer_add(bytes, STR("\",\"value\":"));
    printer_put_scalar(printer, value);
}

// Moves what has gathered in `inner` into a JSON string.
static void put_inner(Printer *printer, Str key) {
    Buffer *inner = &printer->inner.buffer;
    buffer_add(&printer->out->buffer, key);
    printer->out->buffer.failed |= inner->failed;
    put_json_string(printer, &printer->values, buffer_text(inner));
    inner->length = 0;
    inner->failed = false;
}

static void put_object(Printer *printer, size_t query, const Document *document, Node node,
                       bool preserved) {
    static const char *const kinds[] = {
        [NODE_ROOT] = "root",
        [NODE_ELEMENT] = "element",
        [NODE_TEXT] = "text",
        [NODE_COMMENT] = "comment",
        [NODE_INSTRUCTION] = "processing-instruction",
        [NODE_ATTRIBUTE] = "attribute",
        [NODE_NAMESPACE] = "namespace",
        [NODE_DECLARATION] = "namespace",
    };
    Buffer *bytes = &printer->out->buffer;
    begin_object(printer, query);
    buffer_add(bytes, STR(",\"line\":"));
    put_integer(bytes, node_line(document, node));
    put_path(&printer->inner.buffer, document, node, &printer->ancestors);
    put_inner(printer, STR(",\"path\":"));
    put_typed_value(printer, kinds[node_kind(document, node)],
                    value_string(node_value(document, node)));
    if (printer->options->format == FORMAT_JSON_XML) {
        markup_write(&printer->markup, &printer->inner, document, node, preserved);
        put_inner(printer, STR(",\"xml\":"));
    }
    buffer_add_char(bytes, '}');
}

bool print_node(Printer *printer, size_t query, const Document *document, Node node, bool preserved,
                Error *error) {
    Format format = printer->options->format;
    if (format_has_objects(format)) {
        put_object(printer, query, document, node, preserved);
        return end_result(printer, error);
    }
    put_label(printer);
    if (printer->options->line_numbers) {
        put_number(printer, node_line(document, node));
        put_separator(printer);
    }
    bool is_value = node_kind(document, node) == NODE_TEXT || node_is_attached(document, node);
    if (format == FORMAT_PATH)
        put_path(&printer->out->buffer, document, node, &printer->ancestors);
    else if (format == FORMAT_STRING || (format == FORMAT_NODE && is_value))
        output_text(printer->out, &printer->values,
                    printer_laid_out(printer, node_value(document, node)));
    else
        markup_write(&printer->markup, printer->out, document, node, preserved);
    return end_result(printer, error);
}

bool print_scalar(Printer *printer, size_t query, Value value, Error *error) {
    if (format_has_objects(printer->options->format)) {
        begin_object(printer, query);
        put_typed_value(printer,
                        value.type == TYPE_STRING   ? "string"
                        : value.type == TYPE_NUMBER ? "number"
                                                    : "boolean",
                        value);
        buffer_add_char(&printer->out->buffer, '}');
    } else {
        put_label(printer);
        printer_put_scalar(printer, value);
    }
    return end_result(printer, error);
}

bool print_count(Printer *printer, uint64_t count, Error *error) {
    put_label(printer);
    put_integer(&printer->out->buffer, count);
    return end_result(printer, error);
}

bool print_file_name(Printer *printer, Error *error) {
    put_file_name(printer);
    return end_result(printer, error);
}
