// Searches one document at a time: runs the engine on it, prints its results, and says what went
// wrong.
#pragma once

#include "print/outline.h"
#include "search/document_input.h"
#include "search/sorting.h"
#include "search/why/summary.h"

// One thread's engine, sinks and buffers, reused from one document to the next.
typedef struct DocumentSearch DocumentSearch;

// Output and messages go to `channel`. All is borrowed.
DocumentSearch *document_search_new(const Search *search, const ReadOptions *read, Channel *channel,
                                    Error *error);
void document_search_free(DocumentSearch *self);

// What differs from one document to the next.
typedef struct {
    bool names_file;  // before each result
    unsigned threads; // in all
    WhyChoice why;
    WhySummary *summary;      // of the run, for WHY_ALWAYS and for edits
    bool is_one_of_many;      // from a directory or an archive, so only the summary explains it
    Temporaries *temporaries; // or NULL
} DocumentOptions;

// Sets *succeeded if there was a match, the file was listed, it passed the check, or it was edited
// and has no diff. False after a failure, though some results may have been printed.
bool document_search_run(DocumentSearch *self, DocumentInput *source, DocumentOptions options,
                         bool *succeeded, Error *error);
// After a run for MODE_OUTLINE, the outline of its document.
const Outline *document_search_outline(const DocumentSearch *self);
// After a run that sorted, as sorting_add_counts.
void document_search_add_key_counts(const DocumentSearch *self, KeyCounts *totals);
// The warning of --to-json for the first element of all its runs that has both text and child
// elements. It has not `failed` while there is none.
const Error *document_search_order_loss(const DocumentSearch *self);

// For the whole run. The first sets *summary for --why or edits, and is false when memory runs out.
// The second queues what that has to say, unless it is NULL.
bool document_search_begin_why(const Search *search, WhySummary **summary);
void document_search_end_why(const WhySummary *summary, MessageQueue *messages, Error *error);
