// The XPath that leads to one node, such as /a[1]/p:b[2]/@c.
#pragma once

#include "doc/document.h"

// The document has ordinals. `scratch` is memory to reuse; its owner frees it.
void put_path(Buffer *out, const Document *document, Node node, NodeList *scratch);

// A document that holds only some children of an element does not know how many siblings came
// before them, or before their ancestors. So a path is written with two holes, which are filled
// when that is known:  /r[1]/list[7]/item[52]/@k  is written as  _/item[_]/@k.
typedef struct {
    size_t parent_at, ordinal_at; // offsets in the text
    uint32_t label;               // the child's Label.written
    uint64_t ordinal;             // among the children that the document has
} PathHole;

typedef struct {
    Node parent;          // of those children; NO_NODE if paths are to be whole
    bool parent_is_plain; // its path has been seen to need no escaping. Clear it with each parent
    ARRAY(PathHole) list;
} PathHoles;

// As put_path, for a node inside `parent`. The hole's offsets are in `out`.
PathHole put_path_with_hole(Buffer *out, const Document *document, Node node, Node parent,
                            NodeList *scratch);
// Appends bytes `from` up to `to` of `text`, which have these holes. `earlier` is by label: how
// many such children the parent had before.
void put_with_holes_filled(Buffer *out, Str text, size_t from, size_t to, const PathHole *holes,
                           size_t count, Str parent_path, const uint64_t *earlier);
