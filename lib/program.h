// What program.c compiles and runner.c runs.
#pragma once

#include "doc/builder.h"
#include "engine.h"
#include "plan/needs.h"
#include "plan/plan.h"

struct Program {
    Job job;
    EngineOptions options;
    Engine engine;
    Needs needs;
    BuildOptions building;
    const PlanSet *plans; // for top-down: of the requests, then of the fields
};
