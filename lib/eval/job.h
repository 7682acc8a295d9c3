// What the engines are asked to do with each input.
#pragma once

#include "query/expr.h"

#define NO_LIMIT UINT64_MAX

typedef struct {
    const Expr *expr;
    const char *text; // what its spans refer to
    bool content;     // the sink reads the nodes' string-values or subtrees
    uint64_t limit;   // the most nodes wanted
} Request;

typedef struct {
    const Request *requests;
    size_t request_count;
    const Request *fields; // evaluated for each node selected
    size_t field_count;
    bool strict;
    // What the sink reads of a node besides its kind and name and those of its ancestors.
    bool lines;      // Document.lines
    bool paths;      // Document.ordinals
    bool namespaces; // URIs and declarations
    bool stop_early; // reading may end once the results are known
} Job;

// The requests and then the fields, counted together.
static inline size_t job_part_count(const Job *job) {
    return job->request_count + job->field_count;
}

static inline const Request *job_part(const Job *job, size_t index) {
    return index < job->request_count ? &job->requests[index]
                                      : &job->fields[index - job->request_count];
}
