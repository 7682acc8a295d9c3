// What the input must hold if a query is to select anything. //a[contains(lower-case(.), 'x')]
// selects nothing in an element whose text, in lower case, has no x; and that can be seen from the
// element's events, before they are built (slice_filter.h).
#pragma once

#include "engine/stream/compile/formula.h"

// Something that is true of some node's string-value.
typedef struct {
    // With SUMMARY_PREFIX the value is the literal itself. The other kinds are SUMMARY_SEARCH and
    // SUMMARY_MATCH, and hold for any text of which the value is a part.
    Summary test;
    bool in_text;   // the node may be an element or text
    bool in_values; // or an attribute, a comment or an instruction
} Clue;

enum { MOST_CLUES = 8 };

// At least one of them is true.
typedef struct {
    Clue items[MOST_CLUES];
    size_t count; // 0 if nothing is known
} Clues;

// For a node-set not to be empty, or for a boolean to be true, in a context of these kinds. The
// clues borrow from the expression and from `arena`.
Clues required_clues(const Expr *expr, unsigned context_kinds, Arena *arena);
// Adds `more` as alternatives. False, with no change, if there are none or too many.
bool clues_add(Clues *clues, const Clues *more);
