// A streamed job as threads run it on slices; see slice_search.h.
#pragma once

#include "doc/builder.h"
#include "engine/slice_guards.h"
#include "engine/stream/compile/formula.h"
#include "job/sink.h"

typedef struct {
    const StreamPlan *stream;
    const Expr **nodes; // for each of the stream's collectors, the node-set that it takes
    Guards guards;
    Str literal; // for slice_filter.h; empty if slices are not filtered
    bool prints; // some collector sends results
    BuildOptions building;
    unsigned skipped_passes;
} SliceJob;

// NULL if no slice could be searched apart, or when memory runs out. It lives in `arena`.
const SliceJob *slice_job_make(const StreamPlan *stream, BuildOptions building,
                               unsigned skipped_passes, Arena *arena);

static inline bool slice_job_suits(const SliceJob *job, const Sink *sink) {
    return sink->fork != NULL || !job->prints;
}

// Its plans, which are made only once threads start. Each set has an evaluator of its own.
typedef struct {
    const PlanSet *search;
    Plan *const *nodes, *const *maps; // by collector
    Plan *const *fields;
    const PlanSet *guards;
    Plan *const *on_ancestors, *const *on_parent; // by guard
} SlicePlans;

// False when memory runs out.
bool slice_job_plan(const SliceJob *job, Arena *arena, SlicePlans *plans);
