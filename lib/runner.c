// Runs a program on one input after another.
#include "program.h"

#include "eval/loaded.h"
#include "read/reader.h"

// Labels, and the tables made for them, are kept from one input to the next up to this many.
enum { KEPT_LABELS = 1 << 14 };

struct Runner {
    Consumer loader; // first, so that it leads back to the runner
    const Program *program;
    Reader *reader;
    Builder builder;
    Environment environment;
    Evaluator *evaluator;
};

static bool load(Consumer *self, const Event *events, size_t count, uint64_t line_base) {
    Runner *runner = (Runner *)self;
    return builder_take(&runner->builder, events, count, line_base, runner->environment.error);
}

static bool go_on(Consumer *self, bool waiting) {
    (void)self;
    (void)waiting;
    return true;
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
    return builder_begin(&runner->builder, error);
}

bool runner_run(Runner *runner, Input *input, unsigned threads, Sink *sink, RunReport *report,
                Error *error) {
    const Program *program = runner->program;
    *report = (RunReport){0};
    if (!prepare(runner, error) ||
        !reader_read(runner->reader, input, threads, &runner->loader, &report->read, error))
        return false;
    builder_end(&runner->builder);
    (void)loaded_run(&program->job, program->plans, runner->evaluator, &runner->environment, sink);
    report->nodes = runner->builder.document.count;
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
