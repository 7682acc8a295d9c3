// What a set of queries can touch in any document, so that the rest need not be stored.
#pragma once

#include "query/flow.h"
#include "xml/projection.h"

// A query with more rules than this keeps everything.
enum { MAX_PROJECTION_RULES = 64 };

// Start from a zeroed one. The projection points into it.
typedef struct {
    Projection projection;
    ProjectionRule rules[MAX_PROJECTION_RULES];
    bool namespaces; // URIs
    bool namespace_nodes;
    bool attribute_values;
    bool whole_subtrees; // those that are kept need their attributes, even without a rule
    bool lines;          // Document.lines
    bool columns;        // Document.columns
    bool paths;          // Document.ordinals
} Needs;

// Adds what `expr` needs in such a context, with the `content` of the nodes that it selects or
// without, and gives what is known of those.
Place needs_add(Needs *needs, const Expr *expr, Place context, bool content);
void needs_add_everything(Needs *needs);
// Every element, as counting siblings takes.
void needs_add_paths(Needs *needs);
