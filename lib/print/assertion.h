// Assertions that explain their failures. Each becomes several requests of one job: whether it
// holds, and the evidence to show if it does not.
#pragma once

#include "eval/job.h"
#include "eval/sink.h"

typedef enum { ROLE_VERDICT, ROLE_LEFT, ROLE_RIGHT, ROLE_OFFENDERS } Role;

enum { MAX_ROLES = 3 }; // for one assertion

// Fills the requests for one assertion, its verdict first, and gives their number: 0 when memory
// runs out. ROLE_OFFENDERS needs a job with lines and paths.
size_t assertion_requests(const Request *assertion, bool with_evidence, Arena *arena,
                          Request requests[MAX_ROLES], Role roles[MAX_ROLES]);

typedef struct {
    Sink sink;
    const Job *job;
    const Role *roles; // of each request
    Str file;
    struct Finding *findings; // of each request
    NodeList ancestors;
    Error *error;
} Checker;

// `job` and `roles` are borrowed. False when memory runs out.
bool checker_init(Checker *checker, const Job *job, const Role *roles);
void checker_free(Checker *checker);
// Gives the sink for a run on one input.
Sink *checker_begin(Checker *checker, Str file, Error *error);
// After the run: whether the assertion whose verdict is `request` held, and the report if not.
bool checker_held(const Checker *checker, size_t request);
void checker_report(const Checker *checker, size_t request, Buffer *out);
