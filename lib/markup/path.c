#include "markup/path.h"

#include "markup/output.h"

static void put_step(Buffer *out, const Document *document, Node node) {
    Str name = node_label(document, node)->name;
    buffer_add_char(out, '/');
    switch (node_kind(document, node)) {
    case NODE_ROOT:
        return;
    case NODE_ATTRIBUTE:
        buffer_add_char(out, '@');
        buffer_add(out, name);
        return;
    case NODE_NAMESPACE:
    case NODE_DECLARATION:
        buffer_add(out, STR("namespace::"));
        buffer_add(out, name.length > 0 ? name : STR("*[not(name())]"));
        return;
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
    buffer_add_char(out, '[');
    put_integer(out, document->ordinals[node]);
    buffer_add_char(out, ']');
}

void put_path(Buffer *out, const Document *document, Node node, NodeList *scratch) {
    scratch->count = 0;
    do {
        if (!ARRAY_PUSH(*scratch, node)) {
            out->failed = true;
            return;
        }
        node = node_parent(document, node);
    } while (node != NO_NODE && node_kind(document, node) != NODE_ROOT);
    while (scratch->count > 0)
        put_step(out, document, scratch->items[--scratch->count]);
}
