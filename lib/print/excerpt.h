// What a printer writes in place of a node's source or its lines. An *excerpt* is a few bytes
// however large its node, and needs no input, so it can be made on any thread, wait for earlier
// results or be sorted, like any printed text. excerpt_output.h replaces it at the very end.
#pragma once

#include "doc/document.h"

// Comes before each. No other printed text holds it, since all is UTF-8 and names no file.
#define EXCERPT_MARK '\xFF'

typedef struct {
    SourceSpan span;
    Position position;  // its column is 0 unless that is wanted
    uint64_t tag_start; // for an attribute or a namespace node, its element's; else its own start
} Excerpt;

static inline void put_excerpt(Buffer *out, const Document *document, Node node,
                               Position position) {
    Excerpt excerpt = {document->spans[node], position,
                       document->spans[node_owner(document, node)].start};
    buffer_add_char(out, EXCERPT_MARK);
    buffer_add(out, (Str){(const char *)&excerpt, sizeof excerpt});
}
