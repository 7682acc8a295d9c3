// Node tests as tables by label, so that testing a node costs one look-up.
#pragma once

#include "doc/document.h"

typedef struct {
    const uint8_t *by_label; // the label's kind as a set, if its name passes
    unsigned kinds;
} Match;

static inline bool match_tag(Match match, uint32_t tag) {
    return (match.by_label[tag >> KIND_BITS] & match.kinds) != 0;
}

// The first attribute that matches, or NO_NODE.
static inline Node node_attribute(const Document *document, Node element, Match match) {
    match.kinds &= KINDS_ATTRIBUTE;
    for (Node node = element + 1, last = node_dmax(document, element);
         node <= last && node_is_attached(document, node); node++)
        if (match_tag(match, document->tags[node]))
            return node;
    return NO_NODE;
}

typedef ARRAY(uint8_t) NameTable;

// Serves one document's labels. Tests of the same name share a table. A zeroed one is empty.
typedef struct {
    Interner names;
    ARRAY(NameTable) tables;
    uint32_t label_epoch; // the document's, when the tables were filled
} Matcher;

// The slow part of matcher_get: extends the test's table to all the labels.
bool matcher_update(Matcher *matcher, const Document *document, const NodeTest *test,
                    uint32_t *handle);
void matcher_free(Matcher *matcher);

// `*handle` starts as 0 and speeds up the next call with this test. The match lasts until labels
// change. False when memory runs out.
static inline bool matcher_get(Matcher *matcher, const Document *document, const NodeTest *test,
                               uint32_t *handle, Match *match) {
    bool current = *handle != 0 && matcher->label_epoch == document->label_epoch &&
                   matcher->tables.items[*handle - 1].count == document->labels.count;
    if (!current && !matcher_update(matcher, document, test, handle))
        return false;
    *match = (Match){matcher->tables.items[*handle - 1].items, test->kinds};
    return true;
}
