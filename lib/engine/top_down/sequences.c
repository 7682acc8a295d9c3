// The plans that bind variables or choose a branch, and the sequences that they make.
//
// A sequence is handed on an item at a time, to an ItemSink, so `count(for ...)` and the results of
// a query need no list. Only evaluate_sequence collects one.
#include "engine/top_down/evaluator_state.h"

#include "value/aggregate.h"

// A `let` notices that its node-set is the same as last time if it has no more nodes than this.
enum { MOST_NODES_COMPARED = 8 };

static bool give_value(const Value *value, ItemSink *sink) {
    for (size_t i = 0, count = value_count(value); i < count && !sink->enough; i++)
        if (!sink->take(sink, value_item(value, i)))
            return false;
    return true;
}

static bool same_nodes(NodeSet a, NodeSet b) {
    return a.count == b.count &&
           (a.count == 0 || memcmp(a.items, b.items, a.count * sizeof(Node)) == 0);
}

// Binds the variable of a `let`, and sets *outer to what must be restored afterwards. If the value
// is the same as last time, so is its epoch, and whatever was cached for it still holds: in
// `let $s := ancestor::shop return . div sum($s//total)`, the sum is computed once for each shop.
static bool enter_let(Evaluator *evaluator, const Plan *let, const Context *context,
                      Binding *outer) {
    Value value;
    if (!evaluate(evaluator, let->operands[0], context, 1, &value))
        return false;
    PlanState *state = plan_state(evaluator, let);
    bool constant = !plan_reads_context(let->operands[0]);
    bool comparable = value.type == TYPE_NODES && value.nodes.count <= MOST_NODES_COMPARED;
    if (!state->settled ||
        !(constant || (comparable && same_nodes(value.nodes, nodes_of(&state->nodes))))) {
        state->bound_at = ++evaluator->clock;
        state->settled = constant || comparable;
        state->nodes.count = 0;
        if (comparable && !nodes_gather(&state->nodes, value.nodes, document_of(evaluator)))
            return out_of_memory(evaluator);
    }
    *outer = rebind(evaluator, let->variable, (Binding){value, state->bound_at});
    return true;
}

bool evaluate_let(Evaluator *evaluator, const Plan *let, const Context *context, Value *value) {
    ArenaMark mark = arena_mark(&evaluator->environment->scratch);
    Binding outer;
    if (!enter_let(evaluator, let, context, &outer))
        return false;
    bool fine = evaluate(evaluator, let->operands[1], context, 1, value);
    rebind(evaluator, let->variable, outer);
    if (!let->may_be_large)
        arena_rollback(&evaluator->environment->scratch, mark);
    return fine;
}

// Sets *branch to the operand of an `if` that is taken.
static bool choose_branch(Evaluator *evaluator, const Plan *plan, const Context *context,
                          const Plan **branch) {
    Value test;
    if (!evaluate(evaluator, plan->operands[0], context, 1, &test))
        return false;
    *branch = plan->operands[test.boolean ? 1 : 2];
    return true;
}

bool evaluate_if(Evaluator *evaluator, const Plan *plan, const Context *context, Value *value) {
    const Plan *branch;
    return choose_branch(evaluator, plan, context, &branch) &&
           evaluate(evaluator, branch, context, 1, value);
}

// A `for`, a `some` or a map as it runs. It takes the items of operand 0.
typedef struct {
    ItemSink sink; // first, so that it leads back to the loop
    Evaluator *evaluator;
    const Plan *plan;
    Context context; // of the body
    ItemSink *out;
} Loop;

static bool run_body(ItemSink *self, Item item) {
    Loop *loop = (Loop *)self;
    Evaluator *evaluator = loop->evaluator;
    const Plan *plan = loop->plan;
    if (loop->out->enough)
        return true;
    evaluator->environment->visited++;
    loop->context.position += plan->kind == PLAN_MAP;
    Binding outer = bind_item(evaluator, plan, &item);
    bool fine = evaluate_items(evaluator, plan->operands[1], &loop->context, loop->out);
    rebind(evaluator, plan->variable, outer);
    // `some` stops at the item that decides it, but its items are still all computed if one may
    // fail.
    self->enough = loop->out->enough && !(plan->kind == PLAN_SOME && plan->operands[0]->can_fail);
    return fine;
}

static bool run_loop(Evaluator *evaluator, const Plan *plan, const Context *context,
                     ItemSink *out) {
    Loop loop = {{run_body, false}, evaluator, plan, *context, out};
    if (plan->kind == PLAN_MAP)
        loop.context.position = 0;
    if (plan->kind != PLAN_MAP || !(plan->operands[1]->uses & USES_SIZE))
        return evaluate_items(evaluator, plan->operands[0], context, &loop.sink);
    Value items;
    if (!evaluate(evaluator, plan->operands[0], context, 1, &items))
        return false;
    loop.context.size = (double)value_count(&items);
    return give_value(&items, &loop.sink);
}

// Evaluates the body of a map for a batch of nodes, the first of which follows *latest.
static bool map_batch(Evaluator *evaluator, const Plan *body, NodeSet nodes, Context *latest,
                      ItemSink *out) {
    if (body->may_be_large || body->can_fail) {
        for (size_t i = 0; i < nodes.count && !out->enough; i++) {
            *latest = (Context){nodes.items[i], latest->position + 1, latest->size, 0};
            if (!evaluate_items(evaluator, body, latest, out))
                return false;
        }
        return true;
    }
    for (size_t at = 0; at < nodes.count && !out->enough; at += BATCH) {
        ArenaMark mark = arena_mark(&evaluator->environment->scratch);
        size_t count = nodes.count - at < BATCH ? nodes.count - at : BATCH;
        Context *contexts = scratch_items(evaluator, count, sizeof(Context) + sizeof(Value));
        if (contexts == NULL)
            return false;
        Value *values = (Value *)(contexts + count);
        for (size_t i = 0; i < count; i++)
            contexts[i] = (Context){nodes.items[at + i], ++latest->position, latest->size, 0};
        if (!evaluate(evaluator, body, contexts, count, values))
            return false;
        for (size_t i = 0; i < count; i++)
            if (!give_value(&values[i], out))
                return false;
        arena_rollback(&evaluator->environment->scratch, mark);
    }
    return true;
}

static bool map_nodes(Evaluator *evaluator, const Plan *map, const Context *context,
                      ItemSink *out) {
    const Plan *body = map->operands[1];
    Context latest = {0};
    if (body->uses & USES_SIZE) {
        Value all;
        if (!evaluate(evaluator, map->operands[0], context, 1, &all))
            return false;
        latest.size = (double)all.nodes.count;
        return map_batch(evaluator, body, all.nodes, &latest, out);
    }
    Pipeline pipeline;
    if (!pipeline_open(evaluator, map->operands[0], context, false, &pipeline))
        return false;
    for (NodeSet batch = {NULL, 1}; batch.count > 0 && !out->enough;)
        if (!pipeline_next(&pipeline, &batch) || !map_batch(evaluator, body, batch, &latest, out))
            return false;
    return true;
}

static bool give_path(Evaluator *evaluator, const Plan *path, const Context *context,
                      ItemSink *sink) {
    Pipeline pipeline;
    if (!pipeline_open(evaluator, path, context, false, &pipeline))
        return false;
    for (Value batch = value_nodes(NULL, 1); batch.nodes.count > 0 && !sink->enough;)
        if (!pipeline_next(&pipeline, &batch.nodes) || !give_value(&batch, sink))
            return false;
    return true;
}

static bool give_let(Evaluator *evaluator, const Plan *let, const Context *context,
                     ItemSink *sink) {
    Binding outer;
    if (!enter_let(evaluator, let, context, &outer))
        return false;
    bool fine = evaluate_items(evaluator, let->operands[1], context, sink);
    rebind(evaluator, let->variable, outer);
    return fine;
}

// Any plan that is not singled out here is evaluated whole, which is right for all.
static bool give_items(Evaluator *evaluator, const Plan *plan, const Context *context,
                       ItemSink *sink) {
    if (plan->kind == PLAN_FOR || plan->kind == PLAN_MAP)
        return (plan->binds ? run_loop : map_nodes)(evaluator, plan, context, sink);
    if (plan->kind == PLAN_LET)
        return give_let(evaluator, plan, context, sink);
    if (plan->kind == PLAN_PATH)
        return give_path(evaluator, plan, context, sink);
    if (plan->kind == PLAN_IF)
        return choose_branch(evaluator, plan, context, &plan) &&
               evaluate_items(evaluator, plan, context, sink);
    if (plan_calls(plan, FN_SEQUENCE)) {
        for (size_t i = 0; i < plan->operand_count && !sink->enough; i++)
            if (!evaluate_items(evaluator, plan->operands[i], context, sink))
                return false;
        return true;
    }
    Value value;
    return evaluate(evaluator, plan, context, 1, &value) && give_value(&value, sink);
}

bool evaluate_items(Evaluator *evaluator, const Plan *plan, const Context *context,
                    ItemSink *sink) {
    ArenaMark mark = arena_mark(&evaluator->environment->scratch);
    bool fine = give_items(evaluator, plan, context, sink);
    arena_rollback(&evaluator->environment->scratch, mark);
    return fine;
}

typedef struct {
    ItemSink sink;
    PlanState *state;
    Error *error;
} Collector;

static bool collect(ItemSink *self, Item item) {
    Collector *collector = (Collector *)self;
    Value one = value_sequence(&item, 1);
    return items_append(&collector->state->items, &one, &collector->state->arena, collector->error);
}

bool evaluate_sequence(Evaluator *evaluator, const Plan *plan, const Context *context,
                       Value *value) {
    PlanState *state = &evaluator->states[plan->state];
    Collector collector = {{collect, false}, state, evaluator->environment->error};
    state->items.count = 0;
    arena_clear(&state->arena);
    if (!evaluate_items(evaluator, plan, context, &collector.sink))
        return false;
    *value = value_sequence(state->items.items, state->items.count);
    return true;
}

static bool stop_if_true(ItemSink *self, Item item) {
    self->enough = item.boolean;
    return true;
}

bool evaluate_some(Evaluator *evaluator, const Plan *some, const Context *context, Value *value) {
    ItemSink found = {stop_if_true, false};
    bool fine = run_loop(evaluator, some, context, &found);
    *value = value_boolean(found.enough);
    return fine;
}

typedef struct {
    ItemSink sink;
    Aggregate aggregate;
    Environment *environment;
    bool may_stop;
} Aggregator;

static bool aggregate(ItemSink *self, Item item) {
    Aggregator *aggregator = (Aggregator *)self;
    bool fine = aggregate_add(&aggregator->aggregate, aggregator->environment, item);
    self->enough = aggregator->may_stop && aggregate_is_settled(&aggregator->aggregate);
    return fine;
}

bool evaluate_aggregate(Evaluator *evaluator, const Plan *plan, const Context *context,
                        Value *value) {
    Environment *environment = evaluator->environment;
    Aggregator aggregator = {.sink.take = aggregate,
                             .aggregate.function = plan->operation.function,
                             .environment = environment,
                             .may_stop = !plan->operands[0]->can_fail};
    bool fine = evaluate_items(evaluator, plan->operands[0], context, &aggregator.sink);
    if (fine) {
        *value = aggregate_result(&aggregator.aggregate);
        fine = value_keep(value, &environment->scratch) || out_of_memory(evaluator);
    }
    aggregate_free(&aggregator.aggregate);
    return fine;
}
