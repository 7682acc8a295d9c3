// Slides the nodes that are kept, and their text, to the front of the node array. Linear in what
// is kept.
#include "doc/builder.h"

#include "doc/storage.h"

// Appends the node's value to what has been kept, and gives its new offset. It reads only `node`
// and the one after it, which have not been overwritten yet.
static uint64_t move_value(const Document *document, Node node, Buffer *text, Buffer *values) {
    NodeKind kind = node_kind(document, node);
    uint64_t offset = text->length;
    switch (storage_of(kind)) {
    case STORED_IN_TEXT:
        if (kind == NODE_TEXT) {
            Str value = node_value(document, node);
            if (value.data != text->data + text->length)
                memmove(text->data + text->length, value.data, value.length);
            text->length += value.length;
        }
        break;
    case STORED_IN_VALUES:
        offset = store_value(values, stored_value(document, node));
        break;
    case STORED_WITH_PLACE:
        offset = store_value(values, stored_value(document, node));
        store_text_place(values, text->length);
        break;
    case STORED_IN_LABEL:
        break;
    }
    return offset;
}

static void move_location(Builder *builder, Node to, Node from) {
    Document *document = &builder->document;
    document->lines[to] = document->lines[from];
    if (builder->options.columns)
        document->columns[to] = document->columns[from];
    if (builder->options.spans)
        document->spans[to] = document->spans[from];
}

void builder_empty_open_text(Builder *builder) {
    Document *document = &builder->document;
    assert(builder->text_open);
    document->text.length = document->offsets[document->count - 1];
}

void builder_compact(Builder *builder, NodeSet kept) {
    Document *document = &builder->document;
    assert(kept.count > 0 && kept.items[0] == 0);
    assert(!builder->text_open || kept.items[kept.count - 1] == document->count - 1);
    Buffer text = document->text, values = document->values;
    text.length = values.length = 0;
    for (Node to = 0; to < kept.count; to++) {
        // The parent is the node before, or one of that node's ancestors.
        Node from = kept.items[to], parent = to - 1;
        while (to > 0 && kept.items[parent] != document->parents[from])
            parent = document->parents[parent];
        if (node_is_open(document, from))
            builder->current = to;
        document->offsets[to] = move_value(document, from, &text, &values);
        document->tags[to] = document->tags[from];
        document->parents[to] = parent;
        document->dmaxes[to] = node_is_open(document, from) ? NO_NODE : to;
        if (builder->options.lines)
            move_location(builder, to, from);
        if (builder->options.ordinals)
            document->ordinals[to] = document->ordinals[from];
    }
    document->count = (Node)kept.count;
    // Each node now ends at itself. Going backward, it extends its parent.
    for (Node node = document->count - 1; node > 0; node--) {
        Node *outer = &document->dmaxes[document->parents[node]];
        if (*outer < document->dmaxes[node])
            *outer = document->dmaxes[node];
    }
    document->text = text;
    document->values = values;
}
