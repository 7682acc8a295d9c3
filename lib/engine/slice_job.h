// A streamed job as threads run it on slices; see slice_search.h.
#pragma once

#include "doc/builder.h"
#include "engine/slice_clues.h"
#include "engine/slice_guards.h"

typedef struct {
    const StreamPlan *stream;
    const Expr **nodes; // for each of the stream's collectors, the node-set that it takes
    Guards guards;
    // Of the results, and of the guards that have some. Without any, slices are not filtered.
    Clues clues;
    bool guard_has_clues[MOST_GUARDS];
    bool allows_pruning; // see SliceFilter
    bool writes_records;
    bool pays_on_one_thread;
    size_t summary_count; // of the stream's formulas
    BuildOptions building;
    unsigned skipped_passes;
} SliceJob;

// NULL if no slice could be searched apart, or when memory runs out. It lives in `arena`.
const SliceJob *slice_job_make(const StreamPlan *stream, BuildOptions building,
                               unsigned skipped_passes, Arena *arena);

// In what form a slice's nodes go to a collector.
typedef enum { YIELD_RECORDS, YIELD_COUNT, YIELD_NUMBERS, YIELD_ITEMS } Yield;
Yield slice_yield(const Collector *collector);

// Its plans, which are made only once a slice comes. Each set has an evaluator of its own.
typedef struct {
    const PlanSet *search;
    Plan *const *nodes, *const *maps; // by collector
    Plan *const *fields;
    const PlanSet *guards;
    Plan *const *on_ancestors, *const *on_parent; // by guard
} SlicePlans;

// False when memory runs out.
bool slice_job_plan(const SliceJob *job, Arena *arena, SlicePlans *plans);
