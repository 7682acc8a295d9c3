// For --why: counts the rows in which each field has a value, and those in which it has several.
//
// It is a job of its own, for a second reading. Counting in the search itself would change what
// that must wait for, and with it the engine, and what is printed before a fault.
#pragma once

#include "engine/engine.h"

typedef struct {
    uint64_t rows;
    uint64_t filled;  // rows whose first item is neither "" nor NaN
    uint64_t several; // rows with further items, which are not printed
} FieldCounts;

// One thread's. A zeroed one may be freed.
typedef struct {
    Sink sink; // first, so that it leads back here
    Engine *engine;
    const Query *fields;
    size_t field_count;
    bool is_sorted;
    FieldCounts *counts; // for each field
} Census;

// Makes the engine, for the queries of `job` and these fields. It borrows them, and from `arena`.
// If the search `is_sorted`, a field that reads position() is not counted: it would get another
// here.
bool census_init(Census *census, const Job *job, const Query *fields, size_t field_count,
                 bool is_sorted, const ReadOptions *read, Arena *arena, Error *error);
void census_free(Census *census);
// Clears the counts, and gives the sink for a run of the engine.
Sink *census_begin(Census *census);
