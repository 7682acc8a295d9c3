// The sink for --assert. It gathers the verdicts and the evidence for one document, and prints
// findings: those of the first part as they come, and the others in their turn.
#pragma once

#include "print/queue.h"
#include "search/check/report.h"

typedef struct {
    Sink sink; // first, so that it leads back here
    const Job *job;
    const AssertionPart *parts; // for each query of the job
    Evidence *evidence;         // likewise
    Printer printer;
    ResultQueue queue;

    // These do not change during a run, so record writers may read them.
    Str file;
    Error *error;
} Checker;

// All is borrowed. False when memory runs out. Either way it is to be freed.
bool checker_init(Checker *checker, const Job *job, const AssertionPart *parts,
                  const PrintOptions *print);
void checker_free(Checker *checker);
// Gives the sink for a run on one document. Findings go to `out`. NULL after a failure.
Sink *checker_begin(Checker *checker, Str file, Output *out, Error *error);

// After a run that did not fail, these are for each assertion in order.
bool checker_held(const Checker *checker, const Assertion *assertion);
// For one that did not hold. It appends its report, or makes sure that it has had a finding.
bool checker_complain(Checker *checker, const Assertion *assertion, Buffer *report);
// Whether an error has ended the search for some of its offenders.
bool checker_may_lack_findings(const Checker *checker, const Assertion *assertion);
// Lets out the findings of the next assertion.
bool checker_pass(Checker *checker, const Assertion *assertion);
