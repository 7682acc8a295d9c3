#include "eval/loaded.h"

#include "eval/bottom_up.h"

typedef struct {
    const Job *job;
    const PlanSet *plans;
    Evaluator *evaluator;
    BottomUp *tables;
    Environment *environment;
    Sink *sink;
    Value *fields;
    size_t query;
    Context row;
} Run;

// `index` counts the requests and then the fields.
static bool value_of(Run *run, size_t index, const Context *context, Value *value) {
    if (run->plans != NULL)
        return evaluate(run->evaluator, run->plans->roots[index], context, 1, value);
    if (!bottom_up_value(run->tables, job_part(run->job, index)->expr, context, value))
        return false;
    if (index >= run->job->request_count && value->type == TYPE_NODES && value->nodes.count > 1)
        value->nodes.count = 1;
    return true;
}

static bool wants_more(const Run *run) {
    return run->row.position < (double)run->job->requests[run->query].limit;
}

static bool send_nodes(Run *run, NodeSet nodes) {
    Arena *scratch = &run->environment->scratch;
    ArenaMark mark = arena_mark(scratch);
    for (size_t i = 0; i < nodes.count && wants_more(run); i++) {
        run->row.node = nodes.items[i];
        run->row.position++;
        for (size_t field = 0; field < run->job->field_count; field++)
            if (!value_of(run, run->job->request_count + field, &run->row, &run->fields[field]))
                return false;
        if (!run->sink->node(run->sink, run->query, run->environment->document, nodes.items[i],
                             run->fields))
            return false;
        arena_rollback(scratch, mark);
    }
    return true;
}

static bool run_query(Run *run) {
    const Context root = ROOT_CONTEXT;
    bool pipelined = run->plans != NULL && run->job->requests[run->query].expr->type == TYPE_NODES;
    for (size_t i = 0; i < run->job->field_count; i++)
        pipelined &= !(run->job->fields[i].expr->uses & USES_SIZE);
    run->row = (Context){0};
    if (!pipelined) {
        Value value;
        if (!value_of(run, run->query, &root, &value))
            return false;
        if (value.type != TYPE_NODES)
            return run->sink->scalar(run->sink, run->query, value);
        run->row.size = (double)value.nodes.count;
        return send_nodes(run, value.nodes);
    }
    Pipeline pipeline;
    if (!pipeline_open(run->evaluator, run->plans->roots[run->query], &root, true, &pipeline))
        return false;
    for (NodeSet batch = {NULL, 1}; batch.count > 0 && wants_more(run);)
        if (!pipeline_next(&pipeline, &batch) || !send_nodes(run, batch))
            return false;
    return true;
}

static bool fill_tables(Run *run) {
    run->tables = bottom_up_new(run->environment);
    if (run->tables == NULL)
        return error_memory(run->environment->error);
    for (size_t i = 0; i < job_part_count(run->job); i++)
        if (!bottom_up_prepare(run->tables, job_part(run->job, i)->expr,
                               i >= run->job->request_count))
            return false;
    return true;
}

bool loaded_run(const Job *job, const PlanSet *plans, Evaluator *evaluator,
                Environment *environment, Sink *sink) {
    Run run = {job, plans, evaluator, NULL, environment, sink, NULL, 0, {0}};
    run.fields = ARENA_NEW(&environment->scratch, Value, job->field_count);
    bool fine = (run.fields != NULL || error_memory(environment->error)) &&
                (plans != NULL || fill_tables(&run));
    for (; fine && run.query < job->request_count; run.query++)
        fine = run_query(&run);
    bottom_up_free(run.tables);
    return fine;
}
