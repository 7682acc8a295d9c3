// When an element opens, its child elements are listed, and each is linked to the next of the same
// name. Following the links from each first one writes the members in order of first appearance.
// It takes linear time, and keeps its own stack, since a document may be of any depth.
#include "markup/json_tree.h"

#include "markup/quick.h"

#define NO_CHILD UINT32_MAX

// Children are numbered by their place in JsonTree.children.
struct JsonChild {
    Node node;
    uint32_t next; // of its name, or NO_CHILD
    bool is_first; // of its name
};

struct JsonParent {
    Node node;
    uint32_t start;   // its children are those from this one on
    uint32_t member;  // the first child with the name that is being written
    uint32_t current; // the child that is being written; NO_CHILD before the first
    bool in_array;
    bool has_text; // other than whitespace
};

typedef struct {
    JsonTree *tree;
    Output *out;
    const Document *document;
} Writer;

// A comma is written after each member, and the closing brace takes the last one's place. So the
// output is never drained straight after a member.
static void close_object(Buffer *bytes) {
    if (!bytes->failed && bytes->data[bytes->length - 1] == ',')
        bytes->length--;
    buffer_add_char(bytes, '}');
}

// `start` has the opening quote.
static inline void put_key(const Writer *writer, Str start, Str name) {
    Buffer *bytes = &writer->out->buffer;
    buffer_add(bytes, start);
    escape(bytes, writer->tree->escaper, name);
    buffer_add(bytes, STR("\":"));
}

// The opening brace comes with the first member.
static inline void put_attached(const Writer *writer, Str start, Node node, bool *has_members) {
    if (!*has_members)
        buffer_add_char(&writer->out->buffer, '{');
    *has_members = true;
    put_key(writer, start, node_label(writer->document, node)->name);
    output_json_string(writer->out, writer->tree->escaper, node_value(writer->document, node));
    buffer_add_char(&writer->out->buffer, ',');
}

// Declarations come first, as in XML, since libxml2 does not say where among the attributes they
// stood. Gives the node after them all.
static Node put_attributes(const Writer *writer, Node element, bool *has_members) {
    const Document *document = writer->document;
    Node end = element + 1;
    for (Node last = node_dmax(document, element); end <= last && node_is_attached(document, end);
         end++)
        if (node_kind(document, end) == NODE_DECLARATION)
            put_attached(writer,
                         node_label(document, end)->name.length > 0 ? STR("\"@xmlns:")
                                                                    : STR("\"@xmlns"),
                         end, has_members);
    for (Node node = element + 1; node < end; node++)
        if (node_kind(document, node) == NODE_ATTRIBUTE)
            put_attached(writer, STR("\"@"), node, has_members);
    return end;
}

static uint32_t name_of(const Writer *writer, Node element) {
    return node_label(writer->document, element)->written;
}

static bool add_child(const Writer *writer, uint32_t start, Node node) {
    JsonTree *tree = writer->tree;
    uint32_t name = name_of(writer, node), count = (uint32_t)tree->children.count;
    uint32_t last = tree->last_named.items[name];
    // The table is never cleared, so its entry counts only if it leads to a sibling of this name.
    bool repeats =
        last >= start && last < count && name_of(writer, tree->children.items[last].node) == name;
    if (repeats)
        tree->children.items[last].next = count;
    tree->last_named.items[name] = count;
    return ARRAY_PUSH(tree->children, (JsonChild){node, NO_CHILD, !repeats});
}

// For an element without child elements, whose own text is then its string-value.
static void put_leaf(const Writer *writer, Node element, bool has_members) {
    Buffer *bytes = &writer->out->buffer;
    Str text = str_trim(node_value(writer->document, element));
    if (text.length > 0) {
        buffer_add(bytes, has_members ? STR("\"#text\":") : STR(""));
        output_json_string(writer->out, writer->tree->escaper, text);
        buffer_add(bytes, has_members ? STR("}") : STR(""));
    } else if (has_members) {
        close_object(bytes);
    } else {
        buffer_add(bytes, STR("null"));
    }
}

// Writes the whole element if it has no child elements, and else opens it. The root is always
// opened, since it is always an object.
static void begin_element(const Writer *writer, Node element) {
    const Document *document = writer->document;
    JsonTree *tree = writer->tree;
    Buffer *bytes = &writer->out->buffer;
    JsonParent parent = {element, (uint32_t)tree->children.count, .current = NO_CHILD};
    bool has_members = false;
    for (Node node = put_attributes(writer, element, &has_members),
              last = node_dmax(document, element);
         node <= last; node = node_dmax(document, node) + 1) {
        if (node_kind(document, node) == NODE_ELEMENT)
            bytes->failed |= !add_child(writer, parent.start, node);
        else
            parent.has_text = parent.has_text || node_has_words(document, node);
    }
    if (tree->children.count == parent.start && element != 0) {
        put_leaf(writer, element, has_members);
        return;
    }
    if (!has_members)
        buffer_add_char(bytes, '{');
    if (parent.has_text && tree->children.count > parent.start && element < tree->mixed)
        tree->mixed = element;
    bytes->failed |= !ARRAY_PUSH(tree->parents, parent);
}

// The text children of an element, joined and trimmed. Some of them are more than whitespace.
static void put_own_text(const Writer *writer, Node element) {
    const Document *document = writer->document;
    Node first = NO_NODE, last = 0;
    for (Node node = element + 1; node <= node_dmax(document, element);
         node = node_dmax(document, node) + 1) {
        if (node_has_words(document, node)) {
            first = first < node ? first : node;
            last = node;
        }
    }
    buffer_add(&writer->out->buffer, STR("\"#text\":\""));
    for (Node node = first; node <= last; node = node_dmax(document, node) + 1) {
        if (node_kind(document, node) != NODE_TEXT)
            continue;
        Str text = text_of(document, node), words = str_trim(text);
        output_text(
            writer->out, writer->tree->escaper,
            str_between(node == first ? words.data : text.data,
                        node == last ? words.data + words.length : text.data + text.length));
    }
    buffer_add(&writer->out->buffer, STR("\","));
}

static bool is_always_array(const JsonTree *tree, Str name) {
    for (size_t i = 0; i < tree->array_name_count; i++)
        if (str_equal(tree->array_names[i], name) || str_equal(tree->array_names[i], STR("*")))
            return true;
    return false;
}

// Writes what follows the parent's current child. Gives the next, or NO_CHILD after the last.
static uint32_t advance(const Writer *writer, JsonParent *parent) {
    const JsonTree *tree = writer->tree;
    const JsonChild *children = tree->children.items;
    Buffer *bytes = &writer->out->buffer;
    uint32_t member = parent->start;
    if (parent->current != NO_CHILD) {
        uint32_t next = children[parent->current].next;
        if (next == NO_CHILD && parent->in_array)
            buffer_add_char(bytes, ']');
        buffer_add_char(bytes, ',');
        if (next != NO_CHILD)
            return next;
        for (member = parent->member + 1;
             member < tree->children.count && !children[member].is_first;)
            member++;
    }
    if (member == tree->children.count)
        return NO_CHILD;
    Str name = node_label(writer->document, children[member].node)->name;
    parent->member = member;
    parent->in_array = children[member].next != NO_CHILD || is_always_array(tree, name);
    put_key(writer, STR("\""), name);
    if (parent->in_array)
        buffer_add_char(bytes, '[');
    return member;
}

void json_tree_write(JsonTree *tree, Output *out, const Document *document, Node node) {
    Writer writer = {tree, out, document};
    tree->parents.count = tree->children.count = 0;
    if (ARRAY_EXTEND(tree->last_named, document->labels.count))
        begin_element(&writer, node);
    else
        out->buffer.failed = true;
    while (tree->parents.count > 0 && !out->buffer.failed) {
        JsonParent *parent = &ARRAY_LAST(tree->parents);
        parent->current = advance(&writer, parent);
        if (parent->current != NO_CHILD) {
            output_drain_if_full(out);
            begin_element(&writer, tree->children.items[parent->current].node);
            continue;
        }
        if (parent->has_text)
            put_own_text(&writer, parent->node);
        close_object(&out->buffer);
        tree->children.count = parent->start;
        tree->parents.count--;
    }
}

void json_tree_free(JsonTree *tree) {
    free(tree->parents.items);
    free(tree->children.items);
    free(tree->last_named.items);
}
