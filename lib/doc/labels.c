#include "doc/labels.h"

#include "xml/scope.h"

// This leaves the highest tags free, to stand for failures.
enum { MAX_LABELS = 1 << (32 - KIND_BITS - 1) };

// `written` is for Label.written; NOT_INTERNED means the label itself.
static uint32_t find_label(Document *document, Label label, uint32_t written) {
    uint32_t uri = intern(&document->uris, 0, label.uri);
    uint32_t bound = intern(&document->uris, 0, label.bound);
    if (uri >= MAX_LABELS || bound >= MAX_LABELS || document->labels.count == MAX_LABELS ||
        !ARRAY_RESERVE(document->labels, document->labels.count + 1))
        return NOT_INTERNED;
    uint64_t space =
        (((uint64_t)uri * MAX_LABELS + bound) << 1 | label.is_id) << KIND_BITS | label.kind;
    uint32_t id = intern(&document->label_keys, space, label.name);
    if (id == document->labels.count) {
        bool is_qualified = label.kind == NODE_ELEMENT || label.kind == NODE_ATTRIBUTE;
        label.name = document->label_keys.keys.items[id].text;
        label.prefix = is_qualified ? name_prefix(label.name) : STR("");
        label.local = is_qualified ? name_local(label.name) : label.name;
        label.uri = document->uris.keys.items[uri].text;
        label.bound = document->uris.keys.items[bound].text;
        label.written = written != NOT_INTERNED ? written : id;
        document->labels.items[document->labels.count++] = label;
    }
    return id;
}

uint32_t document_tag(Document *document, Label label) {
    uint32_t id = find_label(document, (Label){label.kind, label.name}, NOT_INTERNED);
    if (id != NOT_INTERNED && (label.uri.length > 0 || label.bound.length > 0 || label.is_id))
        id = find_label(document, label, id);
    return id != NOT_INTERNED ? id << KIND_BITS | label.kind : NO_TAG;
}
