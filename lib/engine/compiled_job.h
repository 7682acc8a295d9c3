// A job as compile.c makes it and engine.c runs it.
#pragma once

#include "doc/builder.h"
#include "engine/engine.h"
#include "engine/slice_job.h"
#include "engine/stream/compile/formula.h"
#include "plan/needs.h"

struct CompiledJob {
    Job job;
    EngineOptions options;
    EngineKind engine; // the one chosen
    Needs needs;
    bool computes_paths; // some expression does, and not only the sink
    BuildOptions building;
    // What the top-down evaluator runs. For ENGINE_TOP_DOWN, a plan for each part of the job; for
    // ENGINE_STREAM, those of `stream`; NULL for ENGINE_BOTTOM_UP.
    const PlanSet *plans;
    const StreamPlan *stream; // NULL unless the engine is ENGINE_STREAM
    const SliceJob *slices;   // NULL unless threads can share the stream's work
    const char *reason;       // for the choice of engine
};
