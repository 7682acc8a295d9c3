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

// As error_take. It then starts afresh, since the evaluator's tables may be half built.
static bool take_failure(Sender *sender, Error *failure) {
    if (!error_take(sender->environment->error, failure))
        return false;
    if (sender->evaluator == NULL)
        return true;
    evaluator_reset(sender->evaluator);
    return sender_prepare(sender);
}

// Whether the run goes on after a query has stopped; see Query.is_evidence.
static bool excuse_failure(Sender *sender) {
    return sender->job->queries[sender->query].is_evidence && take_failure(sender, &(Error){0}) &&
           sender->sink->notice(sender->sink, NOTICE_CUT_SHORT, sender->query);
}

// Copies of a query's items, which outlast an error.
typedef struct {
    ItemSink sink; // first, so that it leads back here
    ItemList items;
    Arena strings;
    Error *error;
} KeptItems;

static bool keep_item(ItemSink *self, Item item) {
    KeptItems *kept = (KeptItems *)self;
    Value value = value_of_item(&item, item.type);
    return items_append(&kept->items, &value, &kept->strings, kept->error);
}

// For evidence with fields. It sends the items that came before any error in the query, and goes on
// after an error in a field.
static bool send_despite_errors(Sender *sender, const PlanSet *plans) {
    const Context root = ROOT_CONTEXT;
    Environment *environment = sender->environment;
    const Expr *expr = sender->job->queries[sender->query].expr;
    KeptItems kept = {{.take = keep_item}, .error = environment->error};
    Value value;
    bool going =
        (plans != NULL
             ? evaluate_items(sender->evaluator, plans->roots[sender->query], &root, &kept.sink)
             : bottom_up_value(sender->tables, expr, &root, &value) &&
                   items_append(&kept.items, &value, &kept.strings, kept.error)) ||
        excuse_failure(sender);
    sender->size = (double)kept.items.count;
    for (size_t i = 0; going && i < kept.items.count; i++) {
        Item item = kept.items.items[i];
        Error failure;
        Result result = result_of_item(sender->query, environment->document, item, NULL);
        result.failure = &failure;
        going = send_item(sender, item) ||
                (take_failure(sender, &failure) && sender->sink->result(sender->sink, &result));
    }
    free(kept.items.items);
    arena_free(&kept.strings);
    return going;
}

// Sets *is_true if the query is a boolean, and true.
static bool run_query(Sender *sender, const PlanSet *plans, size_t query, bool *is_true) {
    const Context root = ROOT_CONTEXT;
    const Job *job = sender->job;
    const Expr *expr = job->queries[query].expr;
    bool needs_size = job_fields_use(job, query, USES_SIZE);
    sender_begin_query(sender, query);
    if (job_excuses_fields(job, query) || (needs_size && job->queries[query].is_evidence))
        return send_despite_errors(sender, plans);
    if (plans != NULL && !type_is_scalar(expr->type) && !needs_size)
        return expr->type == TYPE_NODES ? send_pipelined(sender, plans->roots[query])
                                        : send_items_of(sender, plans->roots[query], &root);
    Value value;
    if (plans == NULL ? !bottom_up_value(sender->tables, expr, &root, &value)
                      : !evaluate(sender->evaluator, plans->roots[query], &root, 1, &value))
        return false;
    *is_true = value.type == TYPE_BOOLEAN && value.boolean;
    return send_value(sender, value);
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
    bool is_true = false;
    for (size_t i = 0; going && i < job->query_count; i++) {
        bool is_wanted = is_true || !job->queries[i].is_conditional;
        is_true = false;
        going = (!is_wanted || run_query(&sender, plans, i, &is_true) || excuse_failure(&sender)) &&
                sink->notice(sink, NOTICE_FINISHED, i);
    }
    bottom_up_free(sender.tables);
    return going;
}
