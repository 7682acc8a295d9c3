// What an expression selects and what it reads, in any document.
//
// The expression is run in the abstract: a Place, which is what can be known of some nodes without
// the document, stands in for each node-set. This one walk serves every analysis. Each gives it an
// Observer, which is told of every step, call and string-value. It is linear in the expression.
#pragma once

#include "query/expr.h"

// For Place.depth: they may be the context node's ancestors, or anywhere else outside it.
enum { DEPTH_OUTSIDE = -1 };

// What holds for all the nodes that some expression selects. A name with NULL data is unknown. For
// the attributes in `//shop//item/price/@unit`, `name` is "price" and `within` is "item".
typedef struct {
    unsigned kinds; // 0 if there can be no nodes
    int depth;      // they lie at least this many levels inside the context node; or DEPTH_OUTSIDE
    Str name;       // the local name of an element; for any other kind, that of its parent
    Str parent;     // the local name of an element's parent
    Str within;     // the local name of some ancestor
} Place;

#define ROOT_PLACE ((Place){.kinds = KINDS_ROOT, .depth = DEPTH_OUTSIDE})

// What holds for the nodes of both.
Place place_union(Place a, Place b);

// The name of an element that is, or is around, each of the nodes; NULL data if none is known.
static inline Str place_nearest_name(const Place *place) {
    return place->name.data != NULL ? place->name : place->within;
}

// Any of the functions may be NULL.
typedef struct {
    void *state;
    // Step `index` of `path` leads from nodes at `from` to nodes at `to`. Its predicates follow.
    void (*step)(void *state, const Expr *path, size_t index, const Place *from, const Place *to);
    // The string-values or the markup of the nodes that `nodes` selects are read.
    void (*content)(void *state, const Expr *nodes, const Place *place);
    // A function is called. `argument` is the place of the nodes among its arguments.
    void (*call)(void *state, const Expr *call, const Place *argument);
} Observer;

// Gives the place of the nodes that `expr` selects from a context node at `context`. With `content`
// the caller goes on to read their string-values or markup. A variable that `expr` does not bind
// may hold any nodes, except that ROW_VARIABLE is at `context`.
Place expr_flow(const Expr *expr, Place context, bool content, const Observer *observer);

// The kinds of node that `expr` may select from a context node of these kinds; 0 for a scalar.
unsigned expr_selected_kinds(const Expr *expr, unsigned context_kinds);

// What an expression reads besides the names and attributes of its context node and of that node's
// ancestors. These are ordered: each includes the one before.
typedef enum {
    READS_NO_MORE, // @id = ../@default
    READS_SUBTREE, // price > 5: it also reads inside the context node
    READS_BEYOND,  // ../price > 5
} Reach;

// For a context node of these kinds. Sets *beyond to the part at fault, for READS_BEYOND.
Reach expr_reach(const Expr *expr, unsigned context_kinds, bool content, Span *beyond);
