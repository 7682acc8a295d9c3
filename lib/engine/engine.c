// Runs a compiled job on one input after another. The reader's events go to a builder. The stream
// engine works on its nodes as they come; the other engines wait for the whole document.
#include "engine/compiled_job.h"

#include "base/invariant.h"
#include "base/thread.h"
#include "engine/loaded.h"
#include "engine/slice_search.h"
#include "engine/stream/lookahead.h"

#include <stddef.h>
#include <time.h>

// The names met, and the tables made for them, are kept from one input to the next up to this many.
enum { KEPT_LABELS = 1 << 14 };

// About how fast a round goes.
enum { NODES_PER_MILLISECOND = 32 << 10 };

struct Engine {
    Consumer consumer; // first, so that it leads back to the engine
    SliceConsumer slice_consumer;
    const CompiledJob *compiled;
    const ReadOptions *options;
    Reader *reader;
    // For reading an input again; made when that is first wanted.
    Reader *whole_reader;
    Projection whole_projection;
    Builder builder;
    Environment environment;
    Evaluator *evaluator;
    Stream *stream;
    Lookahead *lookahead; // feeds the stream
    SliceSearch *slices;  // made when a slice is first wanted
    Input *input;
    Sink *sink;
    bool stopped; // no more events are wanted, after a failure or because the answer is complete
};

static bool take_events(Consumer *self, const Event *events, size_t count, Location base) {
    Engine *engine = (Engine *)self;
    if (engine->slices != NULL)
        slice_search_note_events(engine->slices);
    if (engine->stream != NULL)
        engine->stopped = !lookahead_take(engine->lookahead, events, count, base);
    else
        engine->stopped =
            !builder_take(&engine->builder, events, count, base, engine->environment.error);
    return !engine->stopped;
}

// Whether the input goes on blocking for about as long as a round over the window would take. Only
// then is that round urgent: else a fast writer with brief pauses would make the run quadratic.
static bool input_stalls(Engine *engine) {
    for (size_t left = lookahead_urgent_cost(engine->lookahead) / NODES_PER_MILLISECOND; left > 0;
         left--) {
        (void)nanosleep(&(struct timespec){.tv_nsec = 1000000}, NULL);
        if (!input_would_block(engine->input))
            return false;
    }
    return true;
}

static bool pause_reading(Consumer *self, bool waiting) {
    Engine *engine = (Engine *)self;
    engine->stopped = engine->stream != NULL &&
                      (!lookahead_advance(engine->lookahead, waiting && input_stalls(engine)) ||
                       (waiting && !engine->sink->notice(engine->sink, NOTICE_WAITING, 0)));
    return !engine->stopped;
}

static Engine *engine_of(SliceConsumer *consumer) {
    return (Engine *)((char *)consumer - offsetof(Engine, slice_consumer));
}

static bool prepare_slices(SliceConsumer *self, size_t threads) {
    Engine *engine = engine_of(self);
    if (engine->slices == NULL)
        engine->slices =
            slice_search_new(engine->compiled->slices, reader_block_size(engine->reader));
    return engine->slices != NULL && slice_search_prepare(engine->slices, threads, engine->stream,
                                                          engine->sink, &engine->builder);
}

static void search_slices(SliceConsumer *self, size_t thread, const Slice *slices, size_t count) {
    slice_search_run(engine_of(self)->slices, thread, slices, count);
}

static bool take_slice(SliceConsumer *self, size_t thread, size_t index, const Slice *slice) {
    Engine *engine = engine_of(self);
    switch (slice_search_take(engine->slices, thread, index, slice, engine->environment.error)) {
    case SLICE_TAKEN:
        return true;
    case SLICE_DECLINED:
        return take_events(&engine->consumer, slice->events, slice->count, slice->base);
    case SLICE_ENDS_RUN:
        engine->stopped = true;
        return false;
    }
    UNREACHABLE();
}

Engine *engine_new(const CompiledJob *compiled, const ReadOptions *options, Error *error) {
    Engine *engine = calloc(1, sizeof *engine);
    if (engine == NULL) {
        error_memory(error);
        return NULL;
    }
    engine->consumer = (Consumer){.take = take_events, .pause = pause_reading};
    engine->slice_consumer = (SliceConsumer){
        .pays_on_one_thread = compiled->slices != NULL && compiled->slices->pays_on_one_thread,
        .pays_only_late = compiled->slices != NULL && compiled->slices->clues.count == 0,
        .prepare = prepare_slices,
        .search = search_slices,
        .take = take_slice};
    engine->compiled = compiled;
    engine->options = options;
    engine->builder.options = compiled->building;
    engine->environment =
        (Environment){.document = &engine->builder.document, .strict = compiled->job.strict};
    engine->reader = reader_new(options, &compiled->needs.projection, error);
    if (engine->reader == NULL) {
        engine_free(engine);
        return NULL;
    }
    reader_offer_slices(engine->reader, compiled->slices != NULL ? &engine->slice_consumer : NULL);
    return engine;
}

static void forget_labels(Engine *engine) {
    lookahead_free(engine->lookahead);
    engine->lookahead = NULL;
    stream_free(engine->stream);
    engine->stream = NULL;
    evaluator_free(engine->evaluator);
    engine->evaluator = NULL;
    builder_free(&engine->builder);
    engine->builder = (Builder){.options = engine->compiled->building};
}

void engine_free(Engine *engine) {
    if (engine == NULL)
        return;
    forget_labels(engine);
    slice_search_free(engine->slices);
    reader_free(engine->reader);
    reader_free(engine->whole_reader);
    environment_free(&engine->environment);
    free(engine);
}

static bool prepare(Engine *engine, Error *error) {
    const PlanSet *plans = engine->compiled->plans;
    if (engine->builder.document.labels.count > KEPT_LABELS)
        forget_labels(engine);
    engine->environment.error = error;
    engine->environment.visited = 0;
    environment_reset(&engine->environment);
    if (plans != NULL && engine->evaluator == NULL &&
        (engine->evaluator = evaluator_new(plans, &engine->environment)) == NULL)
        return error_memory(error);
    if (plans != NULL)
        evaluator_reset(engine->evaluator);
    if (engine->compiled->stream != NULL && engine->stream == NULL &&
        (engine->stream = stream_new(engine->compiled->stream, &engine->builder, engine->evaluator,
                                     &engine->environment)) == NULL)
        return error_memory(error);
    size_t budget = engine->compiled->options.memory_budget;
    if (engine->stream != NULL && engine->lookahead == NULL &&
        (engine->lookahead = lookahead_new(engine->stream, budget)) == NULL)
        return error_memory(error);
    return builder_begin(&engine->builder, error);
}

// False after a fault of the input, which goes to `fault`. The engine's own failures stop it
// instead.
static bool read_input(Engine *engine, Reader *reader, Inputs *inputs, unsigned threads,
                       EngineReport *report, Error *fault) {
    engine->input = inputs->input;
    if (engine->slices != NULL)
        slice_search_note_events(engine->slices);
    engine->stopped =
        engine->stream != NULL
            ? !lookahead_begin_file(engine->lookahead, inputs->name)
            : !builder_begin_file(&engine->builder, inputs->name, engine->environment.error);
    if (engine->stopped)
        return true;
    return inputs_read(inputs, reader, threads, &engine->consumer, &report->read, fault);
}

static void stop_reading(Engine *engine, Inputs *inputs, EngineReport *report) {
    inputs_stop_reading(inputs);
    if (engine->slices != NULL) {
        SliceReport slices = slice_search_end(engine->slices);
        report->slices += slices.taken;
        report->visited += slices.visited;
        report->nodes = slices.nodes > report->nodes ? slices.nodes : report->nodes;
    }
}

static bool read_inputs(Engine *engine, Inputs *inputs, unsigned threads, EngineReport *report,
                        Error *fault) {
    while (inputs->input != NULL) {
        if (!read_input(engine, engine->reader, inputs, threads, report, fault))
            return false;
        if (engine->stopped || inputs->next == NULL)
            break;
        ReadReport read = report->read;
        report->read = (ReadReport){0};
        if (!inputs->next(inputs, &read, fault))
            return false;
    }
    return true;
}

// Sends the results that remain: after a fault, only those that the stream has decided.
static void conclude(Engine *engine, bool well_read, EngineReport *report) {
    const CompiledJob *compiled = engine->compiled;
    if (engine->stopped)
        return;
    double start = engine->options->timed ? thread_cpu_seconds() : 0;
    if (engine->stream != NULL) {
        engine->stopped = !lookahead_end(engine->lookahead, well_read);
    } else if (well_read) {
        builder_end(&engine->builder);
        (void)loaded_run(&compiled->job, compiled->plans, engine->evaluator, &engine->environment,
                         engine->sink);
    }
    if (engine->options->timed)
        report->read.serial_seconds += thread_cpu_seconds() - start;
}

// NULL after a failure.
static Reader *whole_reader(Engine *engine) {
    engine->whole_projection = engine->compiled->needs.projection;
    engine->whole_projection.everything = true;
    engine->whole_projection.bare_subtrees = false;
    if (engine->whole_reader == NULL)
        engine->whole_reader =
            reader_new(engine->options, &engine->whole_projection, engine->environment.error);
    return engine->whole_reader;
}

// Reads a single input from its start once more, as the lookahead has asked. False as for
// read_input.
static bool read_again(Engine *engine, NextReading how, Inputs *inputs, unsigned threads,
                       EngineReport *report, Error *fault) {
    Error *error = engine->environment.error;
    Reader *reader = how == READ_EVERY_NODE ? whole_reader(engine) : engine->reader;
    engine->stopped = reader == NULL || !input_rewind(inputs->input, error) ||
                      !lookahead_begin_reading(engine->lookahead);
    *fault = (Error){0};
    report->read = (ReadReport){.serial_seconds = report->read.serial_seconds};
    if (engine->stopped)
        return true;
    report->readings++;
    bool well_read = read_input(engine, reader, inputs, threads, report, fault);
    stop_reading(engine, inputs, report);
    // An answer that was complete early, or a fault, may be due to a change.
    if (!input_check_unchanged(inputs->input, error))
        engine->stopped = true;
    return well_read;
}

bool engine_search(Engine *engine, Inputs *inputs, unsigned threads, Sink *sink,
                   EngineReport *report, Error *error) {
    *report = (EngineReport){.readings = 1};
    if (!prepare(engine, error))
        return false;
    engine->sink = sink;
    engine->stopped = false;
    if (engine->stream != NULL)
        lookahead_begin(engine->lookahead, sink,
                        inputs->input != NULL && inputs->next == NULL &&
                            input_can_rewind(inputs->input));

    Error fault = {0};
    bool well_read = read_inputs(engine, inputs, threads, report, &fault);
    stop_reading(engine, inputs, report);
    conclude(engine, well_read, report);
    for (NextReading how; engine->stream != NULL &&
                          (how = lookahead_next_reading(engine->lookahead)) != READ_NO_MORE;) {
        well_read = read_again(engine, how, inputs, threads, report, &fault);
        conclude(engine, well_read, report);
    }
    // A fault counts only if the answer was not complete before it.
    if (!well_read && !engine->stopped)
        *error = fault;

    uint64_t nodes =
        engine->stream != NULL ? stream_peak(engine->stream) : engine->builder.document.count;
    report->nodes = nodes > report->nodes ? nodes : report->nodes;
    report->visited += engine->environment.visited;
    return !error->failed;
}

const Document *engine_document(const Engine *engine) {
    return &engine->builder.document;
}

bool engine_evaluate(Engine *engine, const Expr *expr, Arena *arena, Value *value, Error *error) {
    Environment *environment = &engine->environment;
    const Context root = ROOT_CONTEXT;
    environment->error = error;
    environment_reset(environment);
    const PlanSet *plans =
        plans_make(&(PlanSource){.expr = expr}, 1, 0, environment->strict, arena, error);
    Evaluator *evaluator = plans != NULL ? evaluator_new(plans, environment) : NULL;
    bool fine = evaluator != NULL && evaluate(evaluator, plans->roots[0], &root, 1, value) &&
                value_keep(value, arena);
    evaluator_free(evaluator);
    return fine || error_memory(error);
}
