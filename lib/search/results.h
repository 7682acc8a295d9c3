// The sink for every mode but --assert: it prints the results of a job, or counts them.
#pragma once

#include "print/excerpt_output.h"
#include "print/queue.h"
#include "search/document_input.h"
#include "search/sorting.h"

typedef struct {
    Sink sink; // first, so that it leads back here
    const Search *search;
    Printer printer;
    ResultQueue queue;
    ExcerptOutput excerpts; // for a job with spans, it stands between the queue and the output
    uint64_t *counts;       // for each of the user's queries
    bool matched;           // in the current document

    Sorting *sorting; // or NULL
    // See document_search_order_loss. Queries may be searched side by side, so one of the first so
    // many may yet have an earlier loss. Record writers read that number.
    Error order_loss;
    atomic_size_t queries_before_loss;

    // These do not change during a run, so record writers may read them.
    DocumentInput *source;
    bool names_file;
    Error *error;
} ResultSink;

// False when memory runs out. Either way it is to be freed.
bool results_init(ResultSink *results, const Search *search);
void results_free(ResultSink *results);

// Gives the sink for a run on one document. All is borrowed until results_end.
Sink *results_begin(ResultSink *results, DocumentInput *source, Output *out, bool names_file,
                    Error *error);
// For Search.ranks_first: call it after the first run, and then run again into the same sink.
bool results_use_ranks(ResultSink *results);
// After the run. Unless that failed, it prints what is known only now, such as the counts.
bool results_end(ResultSink *results);
