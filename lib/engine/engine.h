// Compiles a job for the engine that suits it, and runs it on inputs.
#pragma once

#include "input/input.h"
#include "job/job.h"
#include "job/sink.h"
#include "read/reader.h"

typedef enum { ENGINE_AUTO, ENGINE_TOP_DOWN, ENGINE_BOTTOM_UP, ENGINE_STREAM } EngineKind;

typedef struct {
    EngineKind engine;
    unsigned skipped_passes; // a bit for each pass of the plan; ALL_PASSES runs it as translated
    bool whole_document;     // store every node, and leave them for engine_document
    bool without_slices;     // a stream gets every event: the reference for slices, in tests
    size_t memory_budget;    // bytes that a stream may hold before it spills; 0 for the default
} EngineOptions;

#define ALL_PASSES (~0U)

// It does not change once compiled, so threads may share it.
typedef struct CompiledJob CompiledJob;

// The compiled job lives in `arena` and borrows what `job` points to.
const CompiledJob *job_compile(const Job *job, const EngineOptions *options, Arena *arena,
                               Error *error);
// The engine chosen; never ENGINE_AUTO.
EngineKind job_engine(const CompiledJob *compiled);
// Whether it needs columns or spans, which libxml2 cannot give.
bool job_locates(const CompiledJob *compiled);
const char *engine_name(EngineKind engine);
// The normal forms, the plan, the engine and the reason for it; and what threads would share if the
// input were read by `parser`.
void job_explain(const CompiledJob *compiled, ParserKind parser, Buffer *out);

typedef struct {
    ReadReport read;
    uint64_t nodes;    // the most stored at once
    uint64_t visited;  // examined by an evaluator
    unsigned readings; // how many times the input was read
    uint64_t slices;   // of the input that threads searched side by side
} EngineReport;

// One thread's memory for running a compiled job, reused from one input to the next.
typedef struct Engine Engine;

Engine *engine_new(const CompiledJob *compiled, const ReadOptions *options, Error *error);
void engine_free(Engine *engine);

// What one run reads: an input, or several that make one document with their top-level nodes under
// one root. The engine reads `input` and then asks for the next.
typedef struct Inputs Inputs;
struct Inputs {
    Input *input; // NULL if there is no more
    Str name;     // for filename() and node_filename
    // NULL for a single input. Otherwise it is called each time that `input` has been read to its
    // end without a fault, and replaces `input` and `name`. False after a failure.
    bool (*next)(Inputs *self, const ReadReport *report, Error *error);
    // If not NULL, it is called in place of reader_read, and may have later inputs read and their
    // slices searched until `stop_reading` is called.
    bool (*read)(Inputs *self, Reader *reader, unsigned threads, Consumer *consumer,
                 ReadReport *report, Error *error);
    void (*stop_reading)(Inputs *self);
};

static inline bool inputs_read(Inputs *inputs, Reader *reader, unsigned threads, Consumer *consumer,
                               ReadReport *report, Error *error) {
    reader_name_input(reader, inputs->name);
    return inputs->read != NULL
               ? inputs->read(inputs, reader, threads, consumer, report, error)
               : reader_read(reader, inputs->input, threads, consumer, report, error);
}

static inline void inputs_stop_reading(Inputs *inputs) {
    if (inputs->read != NULL)
        inputs->stop_reading(inputs);
}

// False after a failure; one in reading belongs to inputs->input. report->read is that of the last
// input, unless `next` has been given that. It may use `threads` threads in all. The calling one
// needs a stack of THREAD_STACK_SIZE only for the most deeply nested queries.
bool engine_search(Engine *engine, Inputs *inputs, unsigned threads, Sink *sink,
                   EngineReport *report, Error *error);

// With whole_document, after a run that did not fail: its document, and any expression's value
// there with the root as context. The value lives in `arena`.
const Document *engine_document(const Engine *engine);
bool engine_evaluate(Engine *engine, const Expr *expr, Arena *arena, Value *value, Error *error);
