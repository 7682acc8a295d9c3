// The node array. A node is its index, which is its number in document order (the papers' dmin);
// its dmax is the index of the last node inside it. An element's namespace nodes, declarations and
// attributes follow it directly and count as inside it. The root is node 0.
//
// All text nodes lie end to end in one buffer, so every string-value is one run of bytes.
#pragma once

#include "base/buffer.h"
#include "base/intern.h"
#include "doc/model.h"
#include "xml/position.h"

typedef uint32_t Node;
#define NO_NODE UINT32_MAX
typedef ARRAY(Node) NodeList;

// Borrowed; in document order, each node once.
typedef struct {
    const Node *items;
    size_t count;
} NodeSet;

// What nodes of one kind and name share. No Str in it has NULL data.
typedef struct {
    NodeKind kind;
    Str name; // name(): as written. A declaration's is the prefix that it declares
    Str prefix, local;
    Str uri; // empty unless the document was built with namespaces
    // The URI that a namespace node or a declaration binds. For the attribute xsi:type, that of the
    // name which is its value.
    Str bound;
    bool is_id;       // an attribute that id() looks at
    uint32_t written; // the label that counts it among siblings: the same name, whatever the URI
} Label;

enum { KIND_BITS = 3 };
// An entry of Document.lines has the line in these bits, and the number of the file above them.
enum { LINE_BITS = 40 };

// The arrays by node have room for `capacity`.
typedef struct {
    Node count, capacity;
    uint32_t *tags;    // label << KIND_BITS | kind
    Node *parents;     // NO_NODE for the root
    Node *dmaxes;      // NO_NODE while the end tag has not come
    uint64_t *offsets; // in `text` for the root, elements and text; for the others see storage.h
    // These four are NULL unless asked for.
    uint64_t *lines;    // where each node begins
    uint64_t *columns;  // likewise
    SourceSpan *spans;  // an open node's is unfinished
    uint64_t *ordinals; // from 1, among siblings written the same
    Buffer text;        // of the text nodes
    Buffer values;      // of the attributes, comments and processing instructions
    ARRAY(Label) labels;
    uint32_t label_epoch; // changes when the labels are numbered afresh, which outdates tags
    Interner label_keys, uris;
    ARRAY(Str) files; // the names of the inputs that it was read from
    Arena file_names; // their bytes
} Document;

static inline NodeKind node_kind(const Document *document, Node node) {
    return (NodeKind)(document->tags[node] & ((1 << KIND_BITS) - 1));
}

static inline const Label *node_label(const Document *document, Node node) {
    return &document->labels.items[document->tags[node] >> KIND_BITS];
}

static inline Node node_parent(const Document *document, Node node) {
    return document->parents[node];
}

// An attribute, a namespace node or a declaration.
static inline bool node_is_attached(const Document *document, Node node) {
    return ((KINDS_ATTACHED | 1 << NODE_DECLARATION) >> node_kind(document, node) & 1) != 0;
}

// The element of a node that is attached; any other node itself.
static inline Node node_owner(const Document *document, Node node) {
    return node_is_attached(document, node) ? node_parent(document, node) : node;
}

// Whether more of it may yet be read.
static inline bool node_is_open(const Document *document, Node node) {
    return document->dmaxes[node] == NO_NODE;
}

// The last node inside it, so far; or itself.
static inline Node node_dmax(const Document *document, Node node) {
    Node dmax = document->dmaxes[node];
    return dmax < document->count ? dmax : document->count - 1;
}

// For a node that is reached by a jump: the waits for its columns then overlap.
static inline void node_prefetch(const Document *document, Node node) {
    __builtin_prefetch(&document->tags[node]);
    __builtin_prefetch(&document->parents[node]);
    __builtin_prefetch(&document->dmaxes[node]);
    __builtin_prefetch(&document->offsets[node]);
}

// The string-value, in constant time. It lasts until the document changes.
Str node_value(const Document *document, Node node);

// The line on which it begins; an attribute has its element's. The document must have lines.
uint64_t node_line_number(const Document *document, Node node);
// Where its first character stands; an attribute has a line of its own. The document must
// have columns, or else spans, and then the column is 0.
Position node_position(const Document *document, Node node);
// The name of the input that it came from; empty if none was given. Where a document was read from
// several, that takes lines: without them, and for the root, it is the first.
Str node_filename(const Document *document, Node node);

// Sorts into document order and removes duplicates, in time linear in the document at most. False
// when memory runs out.
bool nodes_order(NodeList *nodes, const Document *document);
// Appends. Orders the list whenever it outgrows the document, so its memory stays linear.
bool nodes_gather(NodeList *nodes, NodeSet more, const Document *document);

// Reverses the nodes after the first `skipped`.
void nodes_reverse(NodeList *nodes, size_t skipped);
// How many of them come before `node`.
size_t nodes_rank(NodeSet nodes, Node node);

static inline NodeSet nodes_of(const NodeList *list) {
    return (NodeSet){list->items, list->count};
}

bool label_matches(const Label *label, const NodeTest *test);
void document_free(Document *document);
