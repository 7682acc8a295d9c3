// A compiled search: shared by search.c, which makes it, and xpq.c, which runs it.
#pragma once

#include "print/assertion.h"
#include "xpq.h"

// What the requests of the job stand for.
typedef enum {
    ASK_RESULTS,    // the queries themselves
    ASK_COUNTS,     // count() of each
    ASK_TALLY,      // their first few nodes, to be counted
    ASK_ANY,        // whether any is true
    ASK_ASSERTIONS, // see `roles`
    ASK_NOTHING,    // there is no job
} Asking;

struct Search {
    const SearchOptions *options;
    const Request *queries; // as typed
    Asking asking;
    Job job;
    const Role *roles;
    bool asks_space; // the job's one field says whether xml:space="preserve" holds
    const Program *program;
};
