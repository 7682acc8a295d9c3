// --sort, for one document at a time: makes each result's key from its fields, and keeps a Sorter
// for each query.
//
// A search that `ranks_first` runs twice. The first run only finds which results are wanted, and
// their places. In the second the engine gives each its place as position(), and that is its key.
#pragma once

#include "print/sorter.h"
#include "search/messages.h"
#include "search/search.h"

// What one key has been for some results, including those that -m hides.
typedef struct {
    uint64_t values;  // neither empty nor NaN
    uint64_t empties; // and NaN for want of a node
    uint64_t nans;    // computed from nodes that exist
} KeyCounts;

// Adds a warning for each key that cannot have sorted as was meant. `counts` are of the whole run.
void sort_keys_warn(const Search *search, const KeyCounts *counts, MessageQueue *warnings);

typedef struct Sorting Sorting;

// Results are to be printed with `printer`, which is borrowed. NULL when memory runs out.
Sorting *sorting_new(const Search *search, Printer *printer);
void sorting_free(Sorting *sorting);
// For each document: the first starts its counts, and the second forgets all else.
void sorting_begin(Sorting *sorting);
void sorting_clear(Sorting *sorting);

// Takes a query's next result. If its text is wanted, sets *out to where that is to be printed, and
// sorting_keep must follow; else to NULL.
bool sorting_offer(Sorting *sorting, const Result *result, Output **out, Error *error);
bool sorting_keep(Sorting *sorting, size_t query, SortedAs as, Error *error);

// The same in two halves, of which the first may run on any thread. `text` is the result as
// printed, with its fields at `field_starts`.
void sorting_put_record(Buffer *out, const Search *search, const Result *result, Str text,
                        const size_t *field_starts, SortedAs as);
bool sorting_take_records(Sorting *sorting, size_t query, Str records, Error *error);

// Adds the counts of the document to `totals`, which has one for each key.
void sorting_add_counts(const Sorting *sorting, KeyCounts *totals);

// Whether this is the first of two runs.
bool sorting_is_ranking(const Sorting *sorting);
// Ends that run, and gives Sink.rankings for the second. NULL after a failure.
const Rankings *sorting_use_ranks(Sorting *sorting, Error *error);

// As sorter_print.
bool sorting_print(Sorting *sorting, size_t query, Output *out, bool *matched, Error *error);
