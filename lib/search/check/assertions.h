// --assert. An assertion becomes several queries of one job, its parts: whether it holds, and the
// evidence to show if it does not. That is either a report, or a finding for each offender.
//
// For a report `count(//a) = 2` makes three: itself, `count(//a)` and `2`. For findings `not(//a)`
// makes only `//a`, with the fields of its message, and so runs as that search would.
#pragma once

#include "job/job.h"
#include "print/finding.h"

typedef struct {
    const Query *test;
    bool has_findings; // in place of a report
    FindingForm form;
    const Query *fields;         // of its message
    size_t first_part, end_part; // among the queries of the job
} Assertion;

typedef enum {
    PART_VERDICT,
    // For a report.
    PART_LEFT, // the sides of a comparison
    PART_RIGHT,
    PART_LISTED, // the items that break `every` or not()
    // For findings. These tell the verdict too, unless the test can fail.
    PART_CONDITION, // whether the next part counts
    PART_OFFENDERS,
} PartKind;

typedef struct {
    PartKind kind;
    const Assertion *assertion;
} AssertionPart;

// Sets *items to the types that the offenders against a test may have. False when memory runs out.
bool offender_types(const Expr *test, Arena *arena, unsigned *items);

// Gives `job` its queries and fields and says what it must store, and sets each assertion's range
// of parts. The result has one for each query, and lives in `arena`; NULL when memory runs out.
const AssertionPart *assertions_make_job(Assertion *assertions, size_t count, bool with_reports,
                                         FormatInfo findings, Arena *arena, Job *job);
