// --sort, for one document at a time: makes each result's key from its fields, and keeps a Sorter
// for each query.
//
// A search that `ranks_first` runs twice. The first run only finds which results are wanted, and
// their places. In the second the engine gives each its place as position(), and that is its key.
#pragma once

#include "search/search.h"

typedef struct Sorting Sorting;

// Results are to be printed with `printer`, which is borrowed. NULL when memory runs out.
Sorting *sorting_new(const Search *search, Printer *printer);
void sorting_free(Sorting *sorting);
// Forgets the document.
void sorting_clear(Sorting *sorting);

// Takes a query's next result. If its text is wanted, sets *out to where that is to be printed, and
// sorting_keep must follow; else to NULL.
bool sorting_offer(Sorting *sorting, size_t query, const Document *document, const Value *fields,
                   Output **out, Error *error);
bool sorting_keep(Sorting *sorting, size_t query, bool is_match, Error *error);

// Whether this is the first of two runs.
bool sorting_is_ranking(const Sorting *sorting);
// Ends that run.
bool sorting_use_ranks(Sorting *sorting, Error *error);
// In the second, as Sink.renumber.
bool sorting_renumber(Sorting *sorting, size_t query, uint64_t index, double *position);

// As sorter_print.
bool sorting_print(Sorting *sorting, size_t query, Output *out, bool *matched, Error *error);
