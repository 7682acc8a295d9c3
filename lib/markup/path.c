#include "markup/path.h"

#include "markup/output.h"

// All of a step but its ordinal. Gives whether it has one.
static bool put_step_name(Buffer *out, const Document *document, Node node) {
    Str name = node_label(document, node)->name;
    buffer_add_char(out, '/');
    switch (node_kind(document, node)) {
    case NODE_ROOT:
        return false;
    case NODE_ATTRIBUTE:
        buffer_add_char(out, '@');
        buffer_add(out, name);
        return false;
    case NODE_NAMESPACE:
    case NODE_DECLARATION:
        buffer_add(out, STR("namespace::"));
        buffer_add(out, name.length > 0 ? name : STR("*[not(name())]"));
        return false;
    case NODE_ELEMENT:
        buffer_add(out, name);
        break;
    case NODE_TEXT:
        buffer_add(out, STR("text()"));
        break;
    case NODE_COMMENT:
        buffer_add(out, STR("comment()"));
        break;
    case NODE_INSTRUCTION:
        buffer_add(out, STR("processing-instruction('"));
        buffer_add(out, name);
        buffer_add(out, STR("')"));
        break;
    }
    return true;
}

// Lists the node and its ancestors below `top`, innermost first.
static bool list_steps(const Document *document, Node node, Node top, NodeList *steps) {
    steps->count = 0;
    do {
        if (!ARRAY_PUSH(*steps, node))
            return false;
        node = node_parent(document, node);
    } while (node != NO_NODE && node != top);
    return true;
}

static void put_steps(Buffer *out, const Document *document, NodeList *steps) {
    while (steps->count > 0) {
        Node node = steps->items[--steps->count];
        if (put_step_name(out, document, node)) {
            buffer_add_char(out, '[');
            put_integer(out, document->ordinals[node]);
            buffer_add_char(out, ']');
        }
    }
}

void put_path(Buffer *out, const Document *document, Node node, NodeList *scratch) {
    if (list_steps(document, node, 0, scratch))
        put_steps(out, document, scratch);
    else
        out->failed = true;
}

PathHole put_path_with_hole(Buffer *out, const Document *document, Node node, Node parent,
                            NodeList *scratch) {
    PathHole hole = {.parent_at = out->length, .ordinal_at = out->length};
    if (!list_steps(document, node, parent, scratch)) {
        out->failed = true;
        return hole;
    }
    Node child = scratch->items[--scratch->count];
    (void)put_step_name(out, document, child);
    buffer_add_char(out, '[');
    hole.ordinal_at = out->length;
    hole.label = node_label(document, child)->written;
    hole.ordinal = document->ordinals[child];
    buffer_add_char(out, ']');
    put_steps(out, document, scratch);
    return hole;
}

void put_with_holes_filled(Buffer *out, Str text, size_t from, size_t to, const PathHole *holes,
                           size_t count, Str parent_path, const uint64_t *earlier) {
    for (const PathHole *hole = holes; hole < holes + count; hole++) {
        buffer_add(out, str_between(text.data + from, text.data + hole->parent_at));
        buffer_add(out, parent_path);
        buffer_add(out, str_between(text.data + hole->parent_at, text.data + hole->ordinal_at));
        put_integer(out, earlier[hole->label] + hole->ordinal);
        from = hole->ordinal_at;
    }
    buffer_add(out, str_between(text.data + from, text.data + to));
}
