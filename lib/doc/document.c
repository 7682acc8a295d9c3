#include "doc/storage.h"

// Where a node that is not attached falls in the document's text.
static uint64_t text_place(const Document *document, Node node) {
    if (node >= document->count)
        return document->text.length;
    if (node_kind(document, node) <= NODE_TEXT)
        return document->offsets[node];
    Str value = stored_value(document, node);
    return stored_word(value.data + value.length);
}

Str node_value(const Document *document, Node node) {
    NodeKind kind = node_kind(document, node);
    if (kind > NODE_ATTRIBUTE)
        return node_label(document, node)->bound;
    if (kind > NODE_TEXT)
        return stored_value(document, node);
    uint64_t start = document->offsets[node];
    return (Str){document->text.data + start,
                 text_place(document, node_dmax(document, node) + 1) - start};
}

static bool part_matches(Str part, Str wanted) {
    return wanted.data == NULL || str_equal(part, wanted);
}

bool label_matches(const Label *label, const NodeTest *test) {
    return test->kinds >> label->kind & 1 && part_matches(label->local, test->local) &&
           part_matches(label->prefix, test->prefix) && part_matches(label->uri, test->uri);
}

void document_free(Document *document) {
    free(document->tags);
    free(document->parents);
    free(document->dmaxes);
    free(document->offsets);
    free(document->lines);
    free(document->ordinals);
    free(document->labels.items);
    buffer_free(&document->text);
    buffer_free(&document->values);
    intern_free(&document->label_keys);
    intern_free(&document->uris);
    *document = (Document){0};
}
