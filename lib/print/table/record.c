// One walk over the result, in document order and in linear time, finds its cells.
#include "print/table/record.h"

#include "markup/quick.h"
#include "print/rows.h"

// While the cells are written, the printer's output is `inner`.
typedef struct {
    Printer *printer;
    const Document *document;
    Buffer *shape, *ends;
} Record;

static void add_named(const Record *record, char token, Node node) {
    Buffer *shape = record->shape;
    Str name = node_label(record->document, node)->name;
    if (!buffer_reserve(shape, name.length + NAME_SLACK))
        return;
    shape->data[shape->length] = token;
    *quick_name(shape->data + shape->length + 1, name) = '\0';
    shape->length += name.length + 2;
}

static void end_cell(const Record *record) {
    size_t end = record->printer->out->buffer.length;
    buffer_add(record->ends, (Str){(const char *)&end, sizeof end});
}

static void add_cell(const Record *record, Node node) {
    row_put_string(record->printer, node_value(record->document, node));
    end_cell(record);
}

// Adds the element's attributes, and its string-value if that is a cell, which it gives in
// *has_value. Gives its first child, or what follows it.
static Node add_element(const Record *record, Node element, bool is_result, bool *has_value) {
    const Document *document = record->document;
    Node first = element + 1, last = node_dmax(document, element);
    bool is_bare = !is_result, has_text = false;
    for (; first <= last && node_is_attached(document, first); first++) {
        if (node_kind(document, first) != NODE_ATTRIBUTE)
            continue;
        is_bare = false;
        add_named(record, SHAPE_ATTRIBUTE, first);
        add_cell(record, first);
    }
    for (Node child = first; child <= last && !has_text; child = node_dmax(document, child) + 1) {
        is_bare &= node_kind(document, child) != NODE_ELEMENT;
        has_text = node_has_words(document, child);
    }
    *has_value = has_text || is_bare;
    if (*has_value) {
        buffer_add_char(record->shape, SHAPE_VALUE);
        add_cell(record, element);
    }
    return first;
}

static size_t cell_count(const Record *record) {
    return record->ends->length / sizeof(size_t);
}

// It stops once there are too many cells, since the table will refuse those.
static void add_subtree(const Record *record, Node result) {
    const Document *document = record->document;
    Node open = result, last = node_dmax(document, result);
    bool has_value;
    for (Node node = add_element(record, result, true, &has_value);
         node <= last && cell_count(record) <= MOST_COLUMNS;) {
        if (node_kind(document, node) != NODE_ELEMENT) {
            node++;
            continue;
        }
        for (; open != node_parent(document, node); open = node_parent(document, open))
            buffer_add_char(record->shape, SHAPE_CLOSE);
        open = node;
        add_named(record, SHAPE_OPEN, open);
        node = add_element(record, open, false, &has_value);
        if (has_value)
            node = node_dmax(document, open) + 1;
    }
}

static void move_bytes(Buffer *to, Buffer *from) {
    buffer_add(to, buffer_text(from));
    to->failed |= from->failed;
    buffer_clear(from);
}

bool print_table_record(Printer *printer, const Document *document, Node node, Value scalar,
                        Error *error) {
    Output *out = printer->out;
    Record record = {printer, document, &printer->shape, &printer->cell_ends};
    Buffer *text = &printer->inner.buffer;
    printer->out = &printer->inner;
    row_begin(printer, document, node);
    size_t leading_length = text->length;
    if (node != NO_NODE && node_kind(document, node) == NODE_ELEMENT) {
        add_subtree(&record, node);
    } else {
        buffer_add_char(record.shape, SHAPE_VALUE);
        row_put_value(printer, document, node != NO_NODE ? value_nodes(&node, 1) : scalar);
        end_cell(&record);
    }
    printer->out = out;
    TableRecordHead head = {record.shape->length, cell_count(&record), leading_length,
                            text->length};
    buffer_add(&out->buffer, (Str){(const char *)&head, sizeof head});
    move_bytes(&out->buffer, record.shape);
    move_bytes(&out->buffer, record.ends);
    move_bytes(&out->buffer, text);
    return output_commit(out, error);
}
