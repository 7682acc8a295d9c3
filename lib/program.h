// What program.c compiles and runner.c runs.
#pragma once

#include "doc/builder.h"
#include "engine.h"
#include "plan/needs.h"
#include "stream/formula.h"

struct Program {
    Job job;
    EngineOptions options;
    Engine engine;
    Needs needs;
    BuildOptions building;
    const PlanSet *plans; // for the evaluator. Top-down: of the requests, then of the fields
    const StreamPlan *stream;
    const char *reason; // for the choice of engine
};
