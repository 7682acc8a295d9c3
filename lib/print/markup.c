// One loop over the nodes of a subtree, which lie side by side. The open elements are the parents
// of the current node, so there is no stack, whatever the depth.
#include "print/markup.h"

enum { FEW_BINDINGS = 8, MANY_PREFIXES = 1024 };

void markup_init(Markup *markup, Layout layout, bool color, bool terminal) {
    unsigned flags =
        (terminal ? ESCAPE_TERMINAL : 0) | (layout == LAYOUT_ONE_LINE ? ESCAPE_ONE_LINE : 0);
    *markup = (Markup){.layout = layout, .color = color};
    escaper_init(&markup->text, SYNTAX_TEXT, flags);
    escaper_init(&markup->attribute, SYNTAX_ATTRIBUTE, flags);
    escaper_init(&markup->comment, SYNTAX_COMMENT, flags);
}

void markup_free(Markup *markup) {
    scope_free(&markup->declared);
}

typedef struct {
    Markup *markup;
    Output *out;
    Buffer *bytes; // the output's
    const Document *document;
    size_t depth;    // the number of open printed elements
    size_t indented; // how many of them, from the outermost, have their children indented
} Writer;

static inline void put_tag(const Writer *writer, Str opener, Str name, Str closer) {
    Buffer *bytes = writer->bytes;
    put_color(bytes, writer->markup->color, COLOR_ELEMENT);
    buffer_add(bytes, opener);
    buffer_add(bytes, name);
    buffer_add(bytes, closer);
    put_color(bytes, writer->markup->color, COLOR_OFF);
}

static inline void put_attribute(const Writer *writer, Str stem, Str name, Str value) {
    Buffer *bytes = writer->bytes;
    bool color = writer->markup->color;
    put_color(bytes, color, COLOR_ATTRIBUTE);
    buffer_add(bytes, stem);
    buffer_add(bytes, name);
    put_color(bytes, color, COLOR_VALUE);
    buffer_add(bytes, STR("=\""));
    output_text(writer->out, &writer->markup->attribute, value);
    buffer_add_char(bytes, '"');
    put_color(bytes, color, COLOR_OFF);
}

static void put_declaration(const Writer *writer, Str prefix, Str uri) {
    put_attribute(writer, prefix.length > 0 ? STR("xmlns:") : STR("xmlns"), prefix, uri);
}

// Any node but the root and elements.
static void put_leaf(const Writer *writer, Node node) {
    Buffer *bytes = writer->bytes;
    Markup *markup = writer->markup;
    NodeKind kind = node_kind(writer->document, node);
    Str name = node_label(writer->document, node)->name;
    Str value = node_value(writer->document, node);
    if (kind == NODE_TEXT) {
        output_text(writer->out, &markup->text, value);
    } else if (kind == NODE_ATTRIBUTE) {
        put_attribute(writer, STR(""), name, value);
    } else if (kind == NODE_COMMENT || kind == NODE_INSTRUCTION) {
        put_color(bytes, markup->color, COLOR_COMMENT);
        buffer_add(bytes, kind == NODE_COMMENT ? STR("<!--") : STR("<?"));
        if (kind == NODE_INSTRUCTION) {
            buffer_add(bytes, name);
            if (value.length > 0)
                buffer_add_char(bytes, ' ');
        }
        output_text(writer->out, &markup->comment, value);
        buffer_add(bytes, kind == NODE_COMMENT ? STR("-->") : STR("?>"));
        put_color(bytes, markup->color, COLOR_OFF);
    } else {
        put_declaration(writer, name, value);
    }
}

static bool is_declared(const Scope *declared, Str prefix) {
    if (declared->bindings.count > FEW_BINDINGS)
        return scope_find(declared, prefix) != NULL;
    for (size_t i = 0; i < declared->bindings.count; i++)
        if (str_equal(scope_text(declared, declared->bindings.items[i].prefix), prefix))
            return true;
    return false;
}

static void note_declared(const Writer *writer, Str prefix) {
    if (!scope_bind(&writer->markup->declared, writer->depth, prefix, STR("")))
        writer->bytes->failed = true;
}

// First those that the element needs from outside the fragment, then its own.
static void put_declarations(const Writer *writer, Node element, Node content) {
    const Document *document = writer->document;
    for (Node node = element + 1; node < content; node++)
        if (node_kind(document, node) == NODE_DECLARATION)
            note_declared(writer, node_label(document, node)->name);
    for (Node node = element; node < content; node++) {
        const Label *label = node_label(document, node);
        if ((label->kind != NODE_ELEMENT && label->kind != NODE_ATTRIBUTE) ||
            label->uri.length == 0 || is_declared(&writer->markup->declared, label->prefix) ||
            str_equal(label->prefix, STR("xml")))
            continue;
        note_declared(writer, label->prefix);
        buffer_add_char(writer->bytes, ' ');
        put_declaration(writer, label->prefix, label->uri);
    }
    for (Node node = element + 1; node < content; node++) {
        if (node_kind(document, node) == NODE_DECLARATION) {
            buffer_add_char(writer->bytes, ' ');
            put_leaf(writer, node);
        }
    }
}

// All of a start tag but its closing bracket. Gives the node after the attributes.
static Node put_start_tag(const Writer *writer, Node element) {
    const Document *document = writer->document;
    const Label *label = node_label(document, element);
    put_tag(writer, STR("<"), label->name, STR(""));
    bool namespaces = label->uri.length > 0;
    Node content = element + 1;
    for (; content < document->count && node_is_attached(document, content); content++)
        namespaces |= node_kind(document, content) == NODE_DECLARATION ||
                      node_label(document, content)->uri.length > 0;
    if (namespaces)
        put_declarations(writer, element, content);
    for (Node node = element + 1; node < content; node++) {
        if (node_kind(document, node) == NODE_ATTRIBUTE) {
            buffer_add_char(writer->bytes, ' ');
            put_attribute(writer, STR(""), node_label(document, node)->name,
                          node_value(document, node));
        }
    }
    return content;
}

static bool is_blank(const Document *document, Node node) {
    return node_kind(document, node) == NODE_TEXT &&
           str_trim(node_value(document, node)).length == 0;
}

static bool is_indentation(const Document *document, Node node) {
    if (!is_blank(document, node))
        return false;
    Str text = node_value(document, node);
    return memchr(text.data, '\n', text.length) != NULL;
}

// Whether whitespace may be added and removed among an element's children. A lone space is taken
// for content.
static bool may_indent(const Document *document, Node element, Node content) {
    for (Node node = element + 1; node < content; node++)
        if (node_kind(document, node) == NODE_ATTRIBUTE &&
            str_equal(node_label(document, node)->name, STR("xml:space")) &&
            str_equal(node_value(document, node), STR("preserve")))
            return false;
    Node last = node_dmax(document, element);
    if (content == last && node_kind(document, content) == NODE_TEXT)
        return is_indentation(document, content);
    for (Node child = content; child <= last; child = node_dmax(document, child) + 1)
        if (node_kind(document, child) == NODE_TEXT && !is_blank(document, child))
            return false;
    return true;
}

static void put_new_line(const Writer *writer, size_t depth) {
    Buffer *bytes = writer->bytes;
    buffer_add_char(bytes, '\n');
    if (buffer_reserve(bytes, 2 * depth)) {
        memset(bytes->data + bytes->length, ' ', 2 * depth);
        bytes->length += 2 * depth;
    }
}

// Writes the start tag, and gives the next node to write. Opens the element unless it is empty.
static Node open_element(Writer *writer, Node element, bool pretty) {
    const Document *document = writer->document;
    Node content = put_start_tag(writer, element), last = node_dmax(document, element);
    bool indents =
        pretty && writer->indented == writer->depth && may_indent(document, element, content);
    if (content == last && (indents || writer->markup->layout == LAYOUT_ONE_LINE) &&
        is_indentation(document, content))
        content++;
    if (content > last) {
        put_tag(writer, STR("/>"), STR(""), STR(""));
        scope_leave(&writer->markup->declared, writer->depth);
    } else {
        put_tag(writer, STR(">"), STR(""), STR(""));
        writer->depth++;
        writer->indented += indents;
    }
    return content;
}

static void close_element(Writer *writer, Node element) {
    if (writer->indented == writer->depth)
        put_new_line(writer, --writer->indented);
    put_tag(writer, STR("</"), node_label(writer->document, element)->name, STR(">"));
    scope_leave(&writer->markup->declared, --writer->depth);
}

static void put_element(Writer *writer, Node element, bool pretty) {
    const Document *document = writer->document;
    bool one_line = writer->markup->layout == LAYOUT_ONE_LINE;
    Node open = element;
    Node node = open_element(writer, element, pretty);
    while (writer->depth > 0) {
        output_breathe(writer->out);
        if (node > node_dmax(document, open)) {
            close_element(writer, open);
            open = node_parent(document, open);
            continue;
        }
        bool indented = writer->indented == writer->depth;
        if (indented ? is_blank(document, node) : one_line && is_indentation(document, node)) {
            node++;
            continue;
        }
        if (indented)
            put_new_line(writer, writer->depth);
        if (node_kind(document, node) == NODE_ELEMENT) {
            size_t depth = writer->depth;
            Node child = node;
            node = open_element(writer, child, pretty);
            if (writer->depth > depth)
                open = child;
        } else {
            put_leaf(writer, node++);
        }
    }
}

static void put_node(Writer *writer, Node node, bool pretty) {
    if (node_kind(writer->document, node) == NODE_ELEMENT)
        put_element(writer, node, pretty);
    else
        put_leaf(writer, node);
}

void markup_write(Markup *markup, Output *out, const Document *document, Node node,
                  bool preserved) {
    Writer writer = {.markup = markup, .out = out, .bytes = &out->buffer, .document = document};
    bool pretty = markup->layout == LAYOUT_PRETTY && !preserved;
    if (node_kind(document, node) != NODE_ROOT) {
        put_node(&writer, node, pretty);
    } else {
        for (Node child = node + 1; child <= node_dmax(document, node);
             child = node_dmax(document, child) + 1) {
            if (child > node + 1 && markup->layout != LAYOUT_ONE_LINE)
                buffer_add_char(&out->buffer, '\n');
            put_node(&writer, child, pretty);
            output_breathe(out);
        }
    }
    if (markup->declared.names.keys.count > MANY_PREFIXES)
        scope_free(&markup->declared);
}
