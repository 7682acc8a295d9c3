// What --why says once, at the end of a run: why the files of directories and archives did not
// match, and what became of the fields. Of several explanations it keeps the one that got furthest,
// and of those the first in the order of the files, so threads cannot change the choice.
#pragma once

#include "search/why/census.h"
#include "search/why/why.h"

// Any thread may add to it.
typedef struct WhySummary WhySummary;

// All is borrowed. `names` has one for each field, or is NULL. NULL when memory runs out.
WhySummary *why_summary_new(const Query *queries, size_t query_count, const Query *fields,
                            const NameValue *names, size_t field_count);
void why_summary_free(WhySummary *summary);

// The document that an explanation is about.
typedef struct {
    Str name;
    uint64_t order; // of its file in the run. The documents of one file are offered in order
    bool is_cut;    // only its start was examined
} WhySubject;

// These two may swap the lines of `explanation` for others. The caller frees them either way.
void why_summary_add_miss(WhySummary *summary, size_t query, WhySubject subject,
                          Explanation *explanation);
void why_summary_add_empty_field(WhySummary *summary, size_t field, WhySubject subject,
                                 Explanation *explanation);
// For edits: a query that has matched in some document needs no explanation.
void why_summary_add_match(WhySummary *summary, size_t query);
bool why_summary_has_match(WhySummary *summary, size_t query);
// The counts of one document, one for each field.
void why_summary_add_counts(WhySummary *summary, const FieldCounts *counts);
// Whether no row so far has had a value in it.
bool why_summary_field_is_empty(WhySummary *summary, size_t field);

// After all threads have ended: the summary is to name each query without a match, as for edits.
void why_summary_expect_matches(WhySummary *summary);
// After all threads have ended. Appends lines that are safe to show on a terminal.
void why_summary_write(const WhySummary *summary, Buffer *out);
