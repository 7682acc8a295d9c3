// What a set of queries can touch in any document, so that the rest need not be stored.
#pragma once

#include "query/expr.h"
#include "read/projection.h"

// A query with more rules than this keeps everything.
enum { MAX_PROJECTION_RULES = 64 };

// What is known of some nodes. NULL data stands for any name.
typedef struct {
    unsigned kinds;
    Str name;   // of the element; for any other kind, of its parent
    Str parent; // of the element
    Str within; // of some element around it
} Place;

// Start from a zeroed one. The projection points into it.
typedef struct {
    Projection projection;
    ProjectionRule rules[MAX_PROJECTION_RULES];
    bool namespaces; // URIs
    bool namespace_nodes;
} Needs;

#define ROOT_PLACE ((Place){.kinds = KINDS_ROOT})

// Adds what `expr` needs in such a context, with the `content` of the nodes that it selects or
// without, and gives what is known of those.
Place needs_add(Needs *needs, const Expr *expr, Place context, bool content);
// Every element, as counting siblings takes.
void needs_add_paths(Needs *needs);
Place place_join(Place a, Place b);
