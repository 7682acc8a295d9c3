#include "engine/loaded.h"

#include "engine/sender.h"

const PlanSet *loaded_plans(const Job *job, unsigned skipped_passes, Arena *arena, Error *error) {
    size_t count = job_part_count(job);
    PlanSource *sources = ARENA_NEW(arena, PlanSource, count);
    if (sources == NULL) {
        error_memory(error);
        return NULL;
    }
    for (size_t i = 0; i < count; i++) {
        bool field = i >= job->query_count;
        sources[i] = (PlanSource){job_part(job, i)->expr, field, field};
    }
    return plans_make(sources, count, skipped_passes, job->strict, arena, error);
}

// Sends the nodes as they are found, and stops looking at the limit.
static bool send_pipelined(Sender *sender, const Plan *plan) {
    const Context root = ROOT_CONTEXT;
    Pipeline pipeline;
    if (!pipeline_open(sender->evaluator, plan, &root, sender_room(sender) != NO_LIMIT, &pipeline))
        return false;
    for (NodeSet batch = {NULL, 1}; batch.count > 0 && sender_room(sender) > 0;)
        if (!pipeline_next(&pipeline, &batch) || !send_nodes(sender, batch))
            return false;
    return true;
}

static bool send_value(Sender *sender, Value value) {
    if (type_is_scalar(value.type)) {
        Result result = result_of_value(sender->query, value);
        return sender->sink->result(sender->sink, &result);
    }
    sender->size = (double)value_count(&value);
    if (value.type == TYPE_NODES)
        return send_nodes(sender, value.nodes);
    for (size_t i = 0; i < value_count(&value) && sender_room(sender) > 0; i++)
        if (!send_item(sender, value_item(&value, i)))
            return false;
    return true;
}

static bool run_query(Sender *sender, const PlanSet *plans, size_t query) {
    const Context root = ROOT_CONTEXT;
    const Expr *expr = sender->job->queries[query].expr;
    Value value;
    sender_begin_query(sender, query);
    if (plans == NULL)
        return bottom_up_value(sender->tables, expr, &root, &value) && send_value(sender, value);
    const Plan *plan = plans->roots[query];
    if (type_is_scalar(expr->type) || job_fields_use(sender->job, USES_SIZE))
        return evaluate(sender->evaluator, plan, &root, 1, &value) && send_value(sender, value);
    return expr->type == TYPE_NODES ? send_pipelined(sender, plan)
                                    : send_items_of(sender, plan, &root);
}

// Whether the run goes on after a query has stopped; see Query.is_evidence.
static bool excuse_failure(Sender *sender) {
    Error *error = sender->environment->error;
    if (!sender->job->queries[sender->query].is_evidence || !error->failed || error->from_system)
        return false;
    *error = (Error){0};
    if (sender->evaluator == NULL)
        return true;
    evaluator_reset(sender->evaluator);
    return sender_prepare(sender);
}

static bool fill_tables(Sender *sender) {
    const Job *job = sender->job;
    sender->tables = bottom_up_new(sender->environment);
    if (sender->tables == NULL)
        return error_memory(sender->environment->error);
    for (size_t i = 0; i < job_part_count(job); i++)
        if (!bottom_up_prepare(sender->tables, job_part(job, i)->expr, i >= job->query_count))
            return false;
    return true;
}

bool loaded_run(const Job *job, const PlanSet *plans, Evaluator *evaluator,
                Environment *environment, Sink *sink) {
    Sender sender = {.job = job,
                     .environment = environment,
                     .sink = sink,
                     .evaluator = evaluator,
                     .field_plans = plans != NULL ? plans->roots + job->query_count : NULL};
    bool going = sender_prepare(&sender) && (plans != NULL || fill_tables(&sender));
    for (size_t i = 0; going && i < job->query_count; i++)
        going = (run_query(&sender, plans, i) || excuse_failure(&sender)) &&
                sink->notice(sink, NOTICE_FINISHED, i);
    bottom_up_free(sender.tables);
    return going;
}
