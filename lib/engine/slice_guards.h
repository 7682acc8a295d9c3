// When a slice of a document (read/slice.h) can be searched apart from the rest.
//
// Suppose that no step of a query leads from a node in the slice to a node outside it, or the other
// way, except to read the names and attributes of the slice's ancestors. Then the query's results
// are those that it has in the document without the slice, and those that it has in the slice with
// only its ancestors' start tags around it.
//
// Whether that is so depends on the document. So a query is compiled to guards: small tests that
// catch every slice for which it may not be.
//
//     //item[price > 5]/name    some ancestor is an item: its price may lie anywhere
//     //list/item[1]            the slice's parent is a list, and the slice has an item
//     //tag/../@id              the slice has a tag whose parent is the slice's
#pragma once

#include "job/job.h"

// It catches a slice if both its tests hold. A NULL test always does.
typedef struct {
    // For the root of a document that holds only the slice's ancestors.
    const Expr *on_ancestors;
    // For the slice's parent, once the slice has been added to that document.
    const Expr *on_parent;
} Guard;

enum { MOST_GUARDS = 64 };

// Set `arena` in a zeroed one.
typedef struct {
    Arena *arena;
    Guard items[MOST_GUARDS];
    size_t count;
    // As for //a/following::b. It is also set when memory runs out.
    bool never_safe;
} Guards;

// Adds the guards for a query that selects nodes, and for the fields evaluated on each.
void guards_add(Guards *guards, const Query *query, const Query *fields, size_t field_count);
