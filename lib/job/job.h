// A job is what an engine is asked to do with each input: queries, and fields to evaluate for each
// result. `xpq //item -F @id -F price` makes one query and two fields.
#pragma once

#include "query/expr.h"

#define NO_LIMIT UINT64_MAX

typedef struct {
    const Expr *expr;
    const char *text; // what its spans refer to
    bool content;     // the sink reads the nodes' string-values or subtrees
    uint64_t limit;   // the most results wanted
    // With `content`: the sink reads only where a node's span ends. The engine waits for the
    // content, but need not store it.
    bool only_span;
    // It only explains an assertion's verdict, so its errors do not fail the run. One in a query
    // ends its results, with NOTICE_CUT_SHORT, and one in a field goes to the sink as
    // Result.failure. But in a stream an error in a predicate does fail the run, as it would for
    // the verdict alone.
    bool is_evidence;
    // Its results are not wanted unless the query before it, a boolean, is true. They may still
    // come.
    bool is_conditional;
} Query;

// Some of a job's fields.
typedef struct {
    size_t first, count;
} FieldRange;

// What the job's sink (sink.h) can take besides whole results, query after query.
typedef struct {
    bool interleaves;   // the results of different queries, mixed
    bool takes_parts;   // a large result, a part at a time
    bool takes_records; // results that were written on other threads, or earlier
} SinkTraits;

typedef struct {
    const Query *queries;
    size_t query_count;
    const Query *fields; // evaluated with each result as context
    size_t field_count;
    bool strict;
    // What the sink reads of a node besides its kind and name.
    bool ancestors;  // their kinds and names. Without this or `paths`, some may be left out
    bool lines;      // Document.lines
    bool columns;    // Document.columns
    bool spans;      // Document.spans
    bool paths;      // Document.ordinals
    bool namespaces; // URIs and declarations
    bool markup;     // with its content, the attributes in it
    bool stop_early; // reading may end once the results are known
    bool slurps;     // a document may be made of several inputs
    SinkTraits sink;
    const FieldRange *own_fields; // for each query; NULL if all the fields serve every one
} Job;

// The parts of a job are its queries and then its fields.
static inline size_t job_part_count(const Job *job) {
    return job->query_count + job->field_count;
}

static inline const Query *job_part(const Job *job, size_t index) {
    return index < job->query_count ? &job->queries[index] : &job->fields[index - job->query_count];
}

static inline FieldRange job_fields_of(const Job *job, size_t query) {
    return job->own_fields != NULL ? job->own_fields[query] : (FieldRange){0, job->field_count};
}

// Whether any field of a query reads one of these parts of its context: USES_SIZE and so on.
static inline bool job_fields_use(const Job *job, size_t query, unsigned uses) {
    FieldRange range = job_fields_of(job, query);
    for (size_t i = range.first; i < range.first + range.count; i++)
        if (job->fields[i].expr->uses & uses)
            return true;
    return false;
}

// Whether a result of the query outlives an error in its fields.
static inline bool job_excuses_fields(const Job *job, size_t query) {
    FieldRange range = job_fields_of(job, query);
    for (size_t i = range.first; i < range.first + range.count; i++)
        if (job->fields[i].is_evidence)
            return true;
    return false;
}
