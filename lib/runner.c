// Runs a program on one input after another.
#include "program.h"

#include "eval/loaded.h"
#include "read/reader.h"
#include "stream/stream.h"

#include <time.h>

// Labels, and the tables made for them, are kept from one input to the next up to this many.
enum { KEPT_LABELS = 1 << 14 };

// A stream gets a round after this many events. A small window stays in the nearest cache, and is
// cheap to pass from one thread to the next.
enum { ROUND_EVENTS = 2048 };
enum { NODES_PER_MILLISECOND = 32 << 10 };

struct Runner {
    Consumer loader; // first, so that it leads back to the runner
    const Program *program;
    Reader *reader;
    Builder builder;
    Environment environment;
    Evaluator *evaluator;
    Stream *stream;
    Input *input;
    Sink *sink;
    bool stopped; // the reading, by a failure or an answer
};

static bool load(Consumer *self, const Event *events, size_t count, uint64_t line_base) {
    Runner *runner = (Runner *)self;
    for (size_t taken; count > 0 && !runner->stopped; events += taken, count -= taken) {
        taken = runner->stream != NULL && count > ROUND_EVENTS ? ROUND_EVENTS : count;
        while (taken < count &&
               (event_is_attribute(events[taken]) || event_kind(events[taken]) == EVENT_VALUE))
            taken++;
        runner->stopped =
            !builder_take(&runner->builder, events, taken, line_base, runner->environment.error) ||
            (taken < count && !stream_advance(runner->stream, false));
    }
    return !runner->stopped;
}

// A round over a large window is urgent only once the input has stalled for about as long as that
// takes. Else a fast writer with brief pauses would make the run quadratic.
static bool input_stalls(Runner *runner) {
    for (size_t left = stream_held(runner->stream) / NODES_PER_MILLISECOND; left > 0; left--) {
        (void)nanosleep(&(struct timespec){.tv_nsec = 1000000}, NULL);
        if (!input_would_block(runner->input))
            return false;
    }
    return true;
}

static bool go_on(Consumer *self, bool waiting) {
    Runner *runner = (Runner *)self;
    runner->stopped = runner->stream != NULL &&
                      (!stream_advance(runner->stream, waiting && input_stalls(runner)) ||
                       (waiting && !runner->sink->waiting(runner->sink)));
    return !runner->stopped;
}

Runner *runner_new(const Program *program, const ReadOptions *options, Error *error) {
    Runner *runner = calloc(1, sizeof *runner);
    if (runner == NULL) {
        error_memory(error);
        return NULL;
    }
    runner->loader = (Consumer){load, go_on};
    runner->program = program;
    runner->builder.options = program->building;
    runner->environment =
        (Environment){.document = &runner->builder.document, .strict = program->job.strict};
    runner->reader = reader_new(options, &program->needs.projection, error);
    if (runner->reader != NULL)
        return runner;
    runner_free(runner);
    return NULL;
}

static void forget_labels(Runner *runner) {
    stream_free(runner->stream);
    runner->stream = NULL;
    evaluator_free(runner->evaluator);
    runner->evaluator = NULL;
    builder_free(&runner->builder);
    runner->builder = (Builder){.options = runner->program->building};
}

void runner_free(Runner *runner) {
    if (runner == NULL)
        return;
    forget_labels(runner);
    reader_free(runner->reader);
    environment_free(&runner->environment);
    free(runner);
}

static bool prepare(Runner *runner, Error *error) {
    const PlanSet *plans = runner->program->plans;
    if (runner->builder.document.labels.count > KEPT_LABELS)
        forget_labels(runner);
    runner->environment.error = error;
    runner->environment.visited = 0;
    environment_reset(&runner->environment);
    if (plans != NULL && runner->evaluator == NULL &&
        (runner->evaluator = evaluator_new(plans, &runner->environment)) == NULL)
        return error_memory(error);
    if (plans != NULL)
        evaluator_reset(runner->evaluator);
    if (runner->program->stream != NULL && runner->stream == NULL &&
        (runner->stream = stream_new(runner->program->stream, &runner->builder, runner->evaluator,
                                     &runner->environment)) == NULL)
        return error_memory(error);
    return builder_begin(&runner->builder, error);
}

bool runner_run(Runner *runner, Input *input, unsigned threads, Sink *sink, RunReport *report,
                Error *error) {
    const Program *program = runner->program;
    *report = (RunReport){0};
    if (!prepare(runner, error))
        return false;
    runner->input = input;
    runner->sink = sink;
    runner->stopped = false;
    if (runner->stream != NULL)
        stream_begin(runner->stream, sink);
    // A fault of the input counts only if the answer is not complete before it.
    Error fault = {0};
    bool whole =
        reader_read(runner->reader, input, threads, &runner->loader, &report->read, &fault);
    if (whole && !runner->stopped)
        builder_end(&runner->builder);
    if (runner->stream != NULL && !runner->stopped)
        runner->stopped = !stream_decide(runner->stream);
    else if (whole && !runner->stopped)
        (void)loaded_run(&program->job, program->plans, runner->evaluator, &runner->environment,
                         sink);
    if (!whole && !runner->stopped)
        *error = fault;
    report->nodes =
        runner->stream != NULL ? stream_peak(runner->stream) : runner->builder.document.count;
    report->visited = runner->environment.visited;
    return !error->failed;
}

const Document *runner_document(const Runner *runner) {
    return &runner->builder.document;
}

bool runner_evaluate(Runner *runner, const Expr *expr, Arena *arena, Value *value, Error *error) {
    Environment *environment = &runner->environment;
    const Context root = ROOT_CONTEXT;
    environment->error = error;
    environment_reset(environment);
    const PlanSet *plans =
        plans_make(&(PlanSource){.expr = expr}, 1, 0,
                   (ConstantFolder){operation_fold, environment->strict}, arena, error);
    Evaluator *evaluator = plans != NULL ? evaluator_new(plans, environment) : NULL;
    bool fine = evaluator != NULL && evaluate(evaluator, plans->roots[0], &root, 1, value) &&
                value_keep(value, arena);
    evaluator_free(evaluator);
    return fine || error_memory(error);
}
