// Slides the nodes that are kept, and their text, to the front of the node array. Linear in the
// nodes and in the text kept.
#include "doc/builder.h"

#include "doc/storage.h"

// Reads only `node` and the one after it, which have not been overwritten yet.
static uint64_t move_value(const Document *document, Node node, Buffer *text, Buffer *values) {
    NodeKind kind = node_kind(document, node);
    uint64_t offset = text->length;
    if (kind == NODE_TEXT) {
        Str value = node_value(document, node);
        if (value.data != text->data + text->length)
            memmove(text->data + text->length, value.data, value.length);
        text->length += value.length;
    } else if (kind > NODE_TEXT && kind <= NODE_ATTRIBUTE) {
        offset = store_value(values, stored_value(document, node));
        if (kind != NODE_ATTRIBUTE)
            store_text_place(values, text->length);
    }
    return offset;
}

void builder_compact(Builder *builder, Node *moves) {
    Document *document = &builder->document;
    Buffer text = document->text, values = document->values;
    text.length = values.length = 0;
    builder->text_open &= moves[document->count - 1] != 0;
    Node kept = 0;
    for (Node node = 0; node < document->count; node++) {
        if (moves[node] == 0) {
            moves[node] = NO_NODE;
            continue;
        }
        document->offsets[kept] = move_value(document, node, &text, &values);
        document->tags[kept] = document->tags[node];
        document->parents[kept] = node > 0 ? moves[document->parents[node]] : NO_NODE;
        document->dmaxes[kept] = node_is_open(document, node) ? NO_NODE : kept;
        if (builder->options.lines)
            document->lines[kept] = document->lines[node];
        if (builder->options.ordinals)
            document->ordinals[kept] = document->ordinals[node];
        moves[node] = kept++;
    }
    for (Node node = kept - 1; node > 0; node--) {
        Node *outer = &document->dmaxes[document->parents[node]];
        if (*outer < document->dmaxes[node])
            *outer = document->dmaxes[node];
    }
    document->count = kept;
    document->text = text;
    document->values = values;
    builder->current = moves[builder->current];
}
