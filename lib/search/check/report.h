// The report of a failed assertion: its text, and then the sides of a comparison or the first items
// that break it.
#pragma once

#include "job/sink.h"
#include "search/check/assertions.h"

enum { REPORTED_VALUES = 5 }; // of each side

// What one part of an assertion has given.
typedef struct {
    bool is_true;      // for a verdict or a condition
    bool is_void;      // for offenders: their condition is false
    bool is_cut_short; // an error has ended its items
    uint64_t count;    // of the items so far
    Buffer text;       // those that a report shows
} Evidence;

// These leave it to the caller to look whether evidence->text has failed.
void report_add_value(Evidence *side, const Result *result);
// `ancestors` is memory for put_path.
void report_add_listed(Evidence *listed, Str file, const Result *result, NodeList *ancestors);

// `parts` and `evidence` are those of the whole job.
void put_report(Buffer *out, Str file, const Assertion *assertion, const AssertionPart *parts,
                const Evidence *evidence);
