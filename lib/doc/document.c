#include "doc/storage.h"

// Where a node that is not attached falls in the document's text.
static uint64_t text_place(const Document *document, Node node) {
    if (node >= document->count)
        return document->text.length;
    if (storage_of(node_kind(document, node)) == STORED_IN_TEXT)
        return document->offsets[node];
    assert(storage_of(node_kind(document, node)) == STORED_WITH_PLACE);
    Str value = stored_value(document, node);
    return stored_word(value.data + value.length);
}

Str node_value(const Document *document, Node node) {
    uint64_t start = document->offsets[node];
    switch (storage_of(node_kind(document, node))) {
    case STORED_IN_TEXT:
        return (Str){document->text.data + start,
                     text_place(document, node_dmax(document, node) + 1) - start};
    case STORED_IN_VALUES:
    case STORED_WITH_PLACE:
        return stored_value(document, node);
    case STORED_IN_LABEL:
        return node_label(document, node)->bound;
    }
    UNREACHABLE();
}

static uint64_t own_line(const Document *document, Node node) {
    assert(document->lines != NULL);
    return document->lines[node] & ((UINT64_C(1) << LINE_BITS) - 1);
}

uint64_t node_line_number(const Document *document, Node node) {
    return own_line(document, node_owner(document, node));
}

Position node_position(const Document *document, Node node) {
    assert(document->columns != NULL || document->spans != NULL);
    return (Position){own_line(document, node),
                      document->columns != NULL ? document->columns[node] : 0};
}

Str node_filename(const Document *document, Node node) {
    size_t file = document->lines != NULL ? (size_t)(document->lines[node] >> LINE_BITS) : 0;
    return file < document->files.count ? document->files.items[file] : STR("");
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
    free(document->columns);
    free(document->spans);
    free(document->ordinals);
    free(document->labels.items);
    buffer_free(&document->text);
    buffer_free(&document->values);
    intern_free(&document->label_keys);
    intern_free(&document->uris);
    free(document->files.items);
    arena_free(&document->file_names);
    *document = (Document){0};
}
