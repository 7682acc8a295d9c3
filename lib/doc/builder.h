// Builds the node array from events. The document is sound between calls, open elements and all.
#pragma once

#include "doc/document.h"
#include "read/event.h"
#include "read/scope.h"

typedef struct {
    bool namespaces;      // URIs and declarations
    bool namespace_nodes; // implies `namespaces`
    bool lines, ordinals;
} BuildOptions;

enum { NAME_CACHE_BITS = 9 };

// The tag of a name that came lately, valid while `epoch` is the builder's.
typedef struct {
    uint64_t head, tail;
    uint32_t length_and_kind, epoch, tag;
} CachedName;

// How many children of one label the open element at `depth` has had.
typedef struct {
    uint64_t count;
    uint32_t depth, label;
} SiblingCount;

// Set `options` in a zeroed one.
typedef struct {
    BuildOptions options;
    Document document;
    Node current;   // the innermost open node
    bool text_open; // the last node is text, and more of it may come
    uint32_t depth;
    uint64_t line;
    uint32_t text_tag, comment_tag;
    Scope scope;
    uint32_t epoch; // changes with the namespaces in scope
    CachedName names[1 << NAME_CACHE_BITS];
    ARRAY(SiblingCount) siblings;        // by label
    ARRAY(SiblingCount) hidden_siblings; // those of outer elements, to restore at `depth`
    ARRAY(uint32_t) hidden_at;
} Builder;

// Starts a document that holds only its root. Labels stay from the one before.
bool builder_begin(Builder *builder, Error *error);
bool builder_take(Builder *builder, const Event *events, size_t count, uint64_t line_base,
                  Error *error);
// Closes the root.
void builder_end(Builder *builder);
void builder_free(Builder *builder);

// Drops all the other nodes. Those kept include the open ones, and the parent of each.
void builder_compact(Builder *builder, NodeSet kept);
