// Compiles a job for the engine that suits it, and runs it on inputs.
#pragma once

#include "eval/job.h"
#include "eval/sink.h"
#include "read/input.h"

typedef enum { ENGINE_AUTO, ENGINE_TOP_DOWN, ENGINE_BOTTOM_UP, ENGINE_STREAM } Engine;

typedef struct {
    Engine engine;
    unsigned skipped_passes; // a bit for each pass of the plan; ALL_PASSES runs it as translated
    bool whole_document;     // store every node, and leave them for runner_document
} EngineOptions;

#define ALL_PASSES (~0U)

// It does not change once compiled, so threads may share it.
typedef struct Program Program;

// The program lives in `arena` and borrows what `job` points to.
const Program *program_compile(const Job *job, const EngineOptions *options, Arena *arena,
                               Error *error);
// The engine chosen; never ENGINE_AUTO.
Engine program_engine(const Program *program);
const char *engine_name(Engine engine);
// The normal forms, the plan, the engine and the reason for it.
void program_explain(const Program *program, Buffer *out);

typedef struct {
    ReadReport read;
    uint64_t nodes;   // the most stored at once
    uint64_t visited; // examined by an evaluator
} RunReport;

// One thread's memory for running a program, reused from one input to the next.
typedef struct Runner Runner;

Runner *runner_new(const Program *program, const ReadOptions *options, Error *error);
void runner_free(Runner *runner);
// False after a failure. It may use `threads` threads in all. The calling one needs a stack of
// THREAD_STACK_SIZE only for the most deeply nested queries.
bool runner_run(Runner *runner, Input *input, unsigned threads, Sink *sink, RunReport *report,
                Error *error);

// With whole_document, after a run that did not fail: its document, and any expression's value
// there with the root as context. The value lives in `arena`.
const Document *runner_document(const Runner *runner);
bool runner_evaluate(Runner *runner, const Expr *expr, Arena *arena, Value *value, Error *error);
