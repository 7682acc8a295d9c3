// Builds the node array from events. The document is sound between calls, open elements and all.
#pragma once

#include "doc/document.h"
#include "xml/event.h"
#include "xml/scope.h"

typedef struct {
    bool namespaces;      // URIs and declarations
    bool namespace_nodes; // implies `namespaces`
    bool lines, ordinals;
    bool columns, spans; // each implies `lines`
} BuildOptions;

// What a document keeps of where a node came from.
typedef struct {
    uint64_t line; // as in Document.lines
    uint64_t column;
    SourceSpan span;
} NodeLocation;

// The tag of a name that came lately. A name is known by its first and last 8 bytes and its length.
typedef struct {
    uint64_t head, tail;
    uint32_t length_and_kind; // as in its Event
    uint32_t epoch;           // it is valid while this is the builder's
    uint32_t tag;
} CachedName;

// The tag of the last xsi:type attribute, by that of its name and the namespace of its value.
typedef struct {
    uint32_t plain_tag;
    uint32_t uri;   // as in a Binding
    uint32_t epoch; // as in a CachedName
    uint32_t tag;
} CachedType;

// The prefixes and URIs that were in scope when the cached tags were found, if they were few.
// Records often declare the same ones, each for itself, and then the tags still hold.
enum { MOST_CACHED_BINDINGS = 16 };
typedef struct {
    bool is_known;
    size_t count;
    uint64_t pairs[MOST_CACHED_BINDINGS];
} CachedScope;

// How many children of one label the open element at `depth` has had.
typedef struct {
    uint64_t count;
    uint32_t depth;
} SiblingCount;

// In <r><a/><b><a/></b></r>, the count of r's a is set aside while b counts its own.
typedef struct {
    SiblingCount outer;
    uint32_t label;
    uint32_t depth; // of the element whose end brings it back
} SetAsideCount;

// Set `options` in a zeroed one.
typedef struct {
    BuildOptions options;
    Document document;
    Node current;          // the innermost open node
    bool text_open;        // the last node is text, and more of it may come
    uint32_t depth;        // of `current`; the root's is 0
    NodeLocation location; // for the next node
    // A run of text has begun there with nothing in it so far, as in <![CDATA[]]>, and is no node.
    bool has_empty_text;
    NodeLocation empty_text;
    uint32_t text_tag, comment_tag;
    Scope scope;
    bool scope_has_changed; // since the last start tag
    CachedScope cached_scope;
    uint32_t epoch;    // changes with the namespaces in scope, and with the numbers of labels
    CachedName *names; // a table of 2 ** name_bits, which grows with the labels
    unsigned name_bits;
    CachedType last_type;
    ARRAY(SiblingCount) siblings; // by label, for Document.ordinals
    ARRAY(SetAsideCount) set_aside;
} Builder;

// Those that give a bool give false after a failure, which is nearly always a lack of memory.

// Starts a document that holds only its root. Labels stay from the one before.
bool builder_begin(Builder *builder, Error *error);
// Between top-level nodes: those that follow come from this input, and are counted afresh.
bool builder_begin_file(Builder *builder, Str name, Error *error);
bool builder_take(Builder *builder, const Event *events, size_t count, Location base, Error *error);
// Closes the root.
void builder_end(Builder *builder);
void builder_free(Builder *builder);

// Text that comes next is a new node.
static inline void builder_close_text(Builder *builder) {
    builder->text_open = builder->has_empty_text = false;
}

// With spans: no node that is yet to be added begins before this offset.
static inline uint64_t builder_next_offset(const Builder *builder) {
    return builder->has_empty_text ? builder->empty_text.span.start : builder->location.span.start;
}

// ---- For a document of which only a part is kept (compact.c, relabel.c).

// Drops all the other nodes. Those kept include the open ones, and the parent of each.
void builder_compact(Builder *builder, NodeSet kept);
// Drops what the open text node has had so far. What comes later is still added to it.
void builder_empty_open_text(Builder *builder);
// How many names, prefixes and URIs it knows.
size_t builder_name_count(const Builder *builder);
// Forgets those that no node has and no open element needs. Linear in the nodes and the names.
bool builder_forget_names(Builder *builder, Error *error);
// Makes a zeroed builder into a copy that shares nothing. Free it even after a failure.
bool builder_copy(Builder *copy, const Builder *builder, Error *error);

// ---- For ordinals, where some children of an element are built elsewhere.

// How many children that are written alike an element has had.
typedef struct {
    uint32_t label; // their Label.written
    uint64_t count;
} ChildCount;

// Gives the count of one more label among the children of the innermost open node, and forgets it.
// False if there is none left.
bool builder_take_child_count(Builder *builder, ChildCount *taken);
// Counts children of the innermost open node that are left out. *earlier gets how many such it had.
// False when memory runs out.
bool builder_skip_children(Builder *builder, NodeKind kind, Str name, uint64_t count,
                           uint64_t *earlier);

// Outdates the cached tags.
static inline void builder_next_epoch(Builder *builder) {
    builder->cached_scope.is_known = false;
    if (++builder->epoch == 0 && builder->names != NULL)
        memset(builder->names, 0, sizeof *builder->names << builder->name_bits);
}
