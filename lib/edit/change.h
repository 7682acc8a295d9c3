// All that the edits do to one node, gathered from its matches, and checked.
#pragma once

#include "edit/matches.h"

// Something new: a fragment in or beside the node, or with --create an edit of a node below it.
typedef struct {
    const PlannedEdit *edit;
    // These three are as in EditQuery.
    const NewStep *missing;
    size_t missing_count;
    const Error *refusal;
    Str text; // the value for EDIT_SET; else the fragment's fillings
} Addition;

typedef struct {
    const Addition *items; // in the order of the command line
    size_t count;
} Additions;

typedef enum { SPACE_INHERITED, SPACE_DEFAULT, SPACE_PRESERVE } SpaceRule;

// A zeroed one is ready for use.
typedef struct {
    Match match; // with all that any of its matches knows
    bool deletes;
    Str value; // NULL data unless it is to get one. `match.has_value` says if it has that already
    ARRAY(Addition) additions;
    bool inserts, appends; // some of those go beside it; some go inside it or its start tag
    bool has_line_feed;    // in a new text
    SpaceRule space;       // its xml:space
    Arena texts;
} Change;

// Where the editor stands, for gathering.
typedef struct {
    uint64_t settled;                    // every match that begins before this has come
    uint64_t deleted_start, deleted_end; // of the last node that was deleted
    uint64_t kept_end; // of the last element that was to get the value that it has
    uint64_t *counts;  // for each of the user's queries, the nodes that it has matched so far
} Progress;

// Takes the matches of the next node that anything is to be done with. False if there is none yet,
// or after a failure, which an edit that cannot be made is.
bool change_gather(Change *change, Matches *matches, Progress *progress);
void change_free(Change *change);

// Fails, as two values for one node.
bool refuse_two_values(Str a, Str b, Error *error);

static inline bool change_sets(const Change *change) {
    return change->value.data != NULL && !change->match.has_value;
}

static inline Additions additions_of(const Change *change) {
    return (Additions){change->additions.items, change->additions.count};
}

static inline bool addition_is_beside(const Addition *addition) {
    return addition->edit->kind == EDIT_INSERT_BEFORE || addition->edit->kind == EDIT_INSERT_AFTER;
}
