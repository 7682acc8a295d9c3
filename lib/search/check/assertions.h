// --assert. An assertion becomes several queries of one job: whether it holds, and the evidence to
// show if it does not. So `count(//a) = 2` makes three: itself, `count(//a)` and `2`.
#pragma once

#include "job/job.h"
#include "job/sink.h"

typedef enum {
    ASSERTION_VERDICT,
    ASSERTION_LEFT, // the sides of a comparison
    ASSERTION_RIGHT,
    ASSERTION_OFFENDERS, // the first items that break `every` or not(); needs lines and paths
} AssertionPart;

enum { MOST_ASSERTION_PARTS = 3 };

// Fills in the queries for one assertion, its verdict first, and what each is. Gives their number,
// or 0 when memory runs out.
size_t assertion_queries(const Query *assertion, bool with_evidence, Arena *arena,
                         Query queries[MOST_ASSERTION_PARTS],
                         AssertionPart parts[MOST_ASSERTION_PARTS]);

// Gathers the verdicts and the evidence for one document.
typedef struct {
    Sink sink; // first, so that it leads back here
    const Job *job;
    const AssertionPart *parts; // for each query of the job
    struct Finding *findings;   // likewise
    Str file;
    NodeList ancestors; // memory for put_path
    Error *error;
} AssertionSink;

// `job` and `parts` are borrowed. False when memory runs out. Either way it is to be freed.
bool assertions_init(AssertionSink *assertions, const Job *job, const AssertionPart *parts);
void assertions_free(AssertionSink *assertions);
// Gives the sink for a run on one document.
Sink *assertions_begin(AssertionSink *assertions, Str file, Error *error);

// After the run. `verdict` is the index in the job of a query that is an ASSERTION_VERDICT.
bool assertion_held(const AssertionSink *assertions, size_t verdict);
void assertion_report(const AssertionSink *assertions, size_t verdict, Buffer *out);
