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
//     //list/item[1]           the slice's parent is a list, and the slice has an item
//     //item[price > 5]/name   the slice has a name whose parent is an item around it
//     //tag/../@id             the slice has a tag whose parent is the slice's
//
// In the first two, the slice's own results would be wrong. In the third only an ancestor's answer
// is at stake, and the stream may have that already. So each guard says what it takes to pass it.
#pragma once

#include "job/job.h"

typedef enum {
    PASS_NEVER,
    // The slice may change what the query makes of its parent, or of any of its ancestors. It
    // passes if the stream has decided that.
    PASS_IF_PARENT_DECIDED,
    PASS_IF_ANCESTORS_DECIDED,
    // An ancestor's string-value is read. It passes if the stream needs only the slice's text.
    PASS_WITH_TEXT,
    // An ancestor may be a result whose content is printed, or read by a field. It passes if the
    // stream knows or presumes that none is, or is sending that one in parts.
    PASS_OUTSIDE_RESULTS,
} Passing;

// It catches a slice if both its tests hold. A NULL test always does.
typedef struct {
    // For the root of a document that holds only the slice's ancestors.
    const Expr *on_ancestors;
    // For the slice's parent, once the slice has been added to that document.
    const Expr *on_parent;
    bool goes_by_names; // `on_parent` reads only the kinds and names of it and its children
    Passing passing;
    const Expr *predicate; // the ancestor's answer that is at stake, if it is that to one predicate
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
// If the nodes' content is read, `passing` is for a slice inside one of them.
void guards_add(Guards *guards, const Query *query, Passing passing, const Query *fields,
                size_t field_count);

// Whether one of the guards whose bits are set is passed in this way.
static inline bool guards_have(const Guards *guards, uint64_t bits, Passing passing) {
    for (; bits != 0; bits &= bits - 1)
        if (guards->items[__builtin_ctzll(bits)].passing == passing)
            return true;
    return false;
}
