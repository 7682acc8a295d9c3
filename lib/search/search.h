// A compiled search. It does not change while it runs, so threads share it.
//
// A search makes a job of queries, the job is compiled, and an engine runs it on each document:
//
//   compile.c          parses the user's queries, and has the job compiled
//   job.c              makes the job: the least that an engine must do for the mode of output
//   workers.c          shares the files among threads
//   walk.c             finds the files, and documents.c the documents in each
//   document_search.c  runs the engine on one document, into results.c, check/ or edit/
//   document_input.c   feeds the engine one input, or all of them for --slurp
//   turns.c            keeps the output of the threads in order
//   table_output.c     holds it back, for a table without fields
#pragma once

#include "edit/plan.h"
#include "engine/engine.h"
#include "print/printer.h"
#include "query/query.h"
#include "search/check/assertions.h"
#include "xpq.h"

// What the queries of the job are, given the user's query Q.
typedef enum {
    JOB_RESULTS,       // Q itself, to be printed
    JOB_COUNTS,        // count(Q)
    JOB_FIRST_RESULTS, // Q with a limit, for the sink to count: -c with -m
    JOB_ANY_MATCH,     // one query for all: whether any item of Q1, Q2 ... is true
    JOB_ASSERTIONS,    // for each Q its verdict and its evidence; see check/assertions.h
    JOB_EDITS,         // the nodes to change; see edit/plan.h
    JOB_NONE,          // a mode without queries needs no engine
} JobKind;

struct Search {
    const SearchOptions *options;
    QueryOptions query_options;
    PrintOptions print;
    const Query *queries;   // the user's, one for each of options->queries
    const Query *fields;    // those of -F or of the template: one for each of print.field_count
    const Query *sort_keys; // one for each of options->sort_keys
    JobKind job_kind;
    Job job;
    // These three are for JOB_ASSERTIONS.
    Assertion *assertions; // one for each of the user's queries
    bool reports_evidence;
    const AssertionPart *assertion_parts; // what each query of the job is
    // These two are for JOB_EDITS.
    const EditText *edit_texts; // one for each of options->edit.edits
    const EditPlan *edit_plan;
    // The fields of the job are those above, or else one that says whether xml:space="preserve"
    // holds; and then the sort keys, if it sorts. A key that may be NaN is followed by its
    // expr_inputs_exist.
    bool has_space_field;
    bool sorts;
    size_t first_key_field;
    // In sorted results, position() is not known until all have been seen. A field that is just
    // position() is printed as a hole, to be filled in. If any computes with it, there are no holes
    // but a first reading that ranks the results.
    const size_t *hole_fields;
    size_t hole_count;
    bool ranks_first;
    const CompiledJob *compiled;
};

// A query that wants all its results, with their content.
static inline Query query_of(const Expr *expr, Str text) {
    return (Query){.expr = expr, .text = text.data, .content = true, .limit = NO_LIMIT};
}

static inline bool key_may_be_nan(const Query *key) {
    return (key->expr->items & ITEMS_NUMBER) != 0;
}

// `text` ends in a NUL.
static inline bool parse_query(Str text, const QueryOptions *options, Arena *arena, Query *query,
                               Error *error) {
    *query = query_of(query_parse(text, options, arena, error), text);
    return query->expr != NULL;
}

// Whether it may print before its input has ended.
static inline bool search_prints_as_it_reads(const Search *search) {
    for (size_t i = 0; search->assertions != NULL && i < search->options->queries.count; i++)
        if (search->assertions[i].has_findings)
            return true;
    return search->job_kind == JOB_RESULTS ||
           (search->job_kind == JOB_EDITS && !search->options->edit.in_place);
}

// Whether its output is the records of a table; see table_output.h.
static inline bool search_makes_table(const Search *search) {
    return search->job_kind == JOB_RESULTS && format_info(search->print.format).has_table;
}

// Whether --why reads each document again, to report on the fields of its rows.
static inline bool search_reports_fields(const Search *search) {
    return search->options->why == WHY_ALWAYS && search->job_kind == JOB_RESULTS &&
           search->print.field_count > 0;
}

// Sets `job` and what describes it, from the members before them.
bool make_job(Search *search, Arena *arena, Error *error);
