// The door for the command: compile a search once, then run it on each input.
#pragma once

#include "engine.h"
#include "forward/rewrite.h"
#include "print/outline.h"
#include "print/printer.h"
#include "query/query.h"
#include "read/open.h"
#include "read/reader.h"
#include "why.h"

typedef enum {
    GOAL_RESULTS,
    GOAL_COUNT,
    GOAL_FILES_WITH,
    GOAL_FILES_WITHOUT,
    GOAL_ASSERT,
    GOAL_OUTLINE, // takes no query
} Goal;

// Texts of queries and fields end in a NUL.
typedef struct {
    Goal goal;
    bool quiet; // only the outcome is wanted
    bool why;   // explain each input that gives no match
    const Str *queries;
    size_t query_count;
    const Str *fields; // one for each of print.field_names
    uint64_t limit;    // the most nodes for each input and query, or NO_LIMIT
    QueryOptions query;
    EngineOptions engine;
    ReadOptions read;
    PrintOptions print;
} SearchOptions;

// It does not change once compiled, so threads may share it.
typedef struct Search Search;

// Both live in `arena` and borrow `options`. Rewriting gives a line for each query.
const Search *search_compile(const SearchOptions *options, Arena *arena, Error *error);
bool search_rewrite(const SearchOptions *options, RewriteForm form, Arena *arena, Buffer *out,
                    Error *error);

Engine search_engine(const Search *search);
void search_explain(const Search *search, Buffer *out);
// Writes what comes before the first input's results. Fails if two columns have one name.
bool search_begin(const Search *search, bool labelled, Output *out, Error *error);

typedef struct {
    Input *input;
    Str name;
    bool labelled; // whether results carry the name
    unsigned threads;
    Output *out;
    Buffer *notes; // lines for standard error: failed assertions, and why nothing matched
} Assignment;

typedef struct {
    bool succeeded; // a match; a file listed; every assertion held
    RunReport report;
} Outcome;

// One thread's memory for searching, reused from one input to the next.
typedef struct Searcher Searcher;

Searcher *searcher_new(const Search *search, Error *error);
void searcher_free(Searcher *searcher);
// False after a failure, though some results may have been written.
bool searcher_run(Searcher *searcher, const Assignment *assignment, Outcome *outcome, Error *error);
// After a run for GOAL_OUTLINE, the outline of its input.
const Outline *searcher_outline(const Searcher *searcher);
