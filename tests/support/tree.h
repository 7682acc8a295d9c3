// A document as a plain tree of pointers, for the models of editing.
#pragma once

#include "base/arena.h"
#include "doc/model.h"

enum { MOST_SELECTIONS = 6 };

typedef enum { BEFORE, AFTER, AT_END, SIDES } Side;

typedef struct Plain Plain;
struct Plain {
    NodeKind kind;
    Str name, value;
    // Attributes and their kin count as children. So does a run of text that comes to nothing.
    Plain *parent, *first, *previous, *next;
    bool has_source;
    size_t start, end;
    size_t content_start, content_end; // of an element; both are at the `/` of <a/>

    // The rest is what edits do to it.
    bool is_new, is_deleted;
    bool is_refused;     // an edit on it or in it is an error, unless it is deleted
    bool is_loose;       // whitespace may come and go on both its sides
    Str given;           // by --set; NULL data if none
    Plain *added[SIDES]; // lists of fragments, each a root that holds its nodes
    const void *step;    // from which --create made it
};

typedef struct {
    Plain **items;
    size_t count;
} Selection;

// Reads UTF-8, whatever it declares, and selects with the top-down engine. NULL after a fault.
Plain *tree_read(Str text, bool strict, const Str *queries, size_t count, Selection *selections,
                 Arena *arena);

// These abort when memory runs out.
Plain *plain_new(NodeKind kind, Str name, Str value, Plain *parent, Arena *arena);
Str plain_copy(Str text, Arena *arena);

void plain_append(Plain **list, Plain *node);
// NULL if it has none of that kind and name.
Plain *plain_child(const Plain *parent, NodeKind kind, Str name);

static inline bool plain_is_attached(const Plain *node) {
    return node->kind >= NODE_ATTRIBUTE;
}

static inline bool is_blank_text(Str text) {
    return str_trim(text).length == 0;
}
