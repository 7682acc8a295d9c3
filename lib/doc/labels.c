#include "doc/labels.h"

#include "xml/scope.h"

// This leaves the highest tags free, to stand for failures.
enum { MAX_LABELS = 1 << (32 - KIND_BITS - 1) };

static Label describe(NodeKind kind, Str name, Str uri, bool is_id) {
    Label label = {kind, name, STR(""), name, STR(""), STR(""), is_id, 0};
    if (kind == NODE_ELEMENT || kind == NODE_ATTRIBUTE) {
        label.prefix = name_prefix(name);
        label.local = name_local(name);
        label.uri = uri;
    } else {
        label.bound = uri;
    }
    return label;
}

// `written` is for Label.written; NOT_INTERNED means the label itself.
static uint32_t find_label(Document *document, NodeKind kind, Str name, Str uri, bool is_id,
                           uint32_t written) {
    uint32_t uri_id = intern(&document->uris, 0, uri);
    if (uri_id == NOT_INTERNED || document->labels.count == MAX_LABELS ||
        !ARRAY_RESERVE(document->labels, document->labels.count + 1))
        return NOT_INTERNED;
    uint64_t space = (uint64_t)uri_id << (KIND_BITS + 1) | (uint64_t)is_id << KIND_BITS | kind;
    uint32_t id = intern(&document->label_keys, space, name);
    if (id == document->labels.count) {
        Label label = describe(kind, document->label_keys.keys.items[id].text,
                               document->uris.keys.items[uri_id].text, is_id);
        label.written = written != NOT_INTERNED ? written : id;
        document->labels.items[document->labels.count++] = label;
    }
    return id;
}

uint32_t document_tag(Document *document, NodeKind kind, Str name, Str uri, bool is_id) {
    uint32_t id = find_label(document, kind, name, STR(""), false, NOT_INTERNED);
    if (id != NOT_INTERNED && (uri.length > 0 || is_id))
        id = find_label(document, kind, name, uri, is_id, id);
    return id != NOT_INTERNED ? id << KIND_BITS | kind : NO_TAG;
}
