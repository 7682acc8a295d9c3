// The plans that remember their operand's values: PLAN_ONCE and the caches.
#include "engine/top_down/evaluator_state.h"

// A total that takes fewer visits than this is worked out again rather than kept by value.
enum { VISITS_WORTH_KEEPING = 64 };

// Whether the plan keeps its value in its own state, until it is evaluated again.
static bool keeps_own_value(const Plan *plan) {
    return plan->kind == PLAN_PATH || plan->kind == PLAN_UNION || plan->kind == PLAN_FOR ||
           plan->kind == PLAN_MAP;
}

// Gives the value of operand 0, which is evaluated unless it was last time for the same `anchor`.
static bool recall_latest(Evaluator *evaluator, const Plan *plan, const Context *context,
                          Node anchor, Value *value) {
    PlanState *state = plan_state(evaluator, plan);
    const Plan *operand = plan->operands[0];
    if (!state->settled || state->anchor != anchor) {
        state->settled = false;
        if (!evaluate(evaluator, operand, context, 1, &state->value))
            return false;
        // A value that is replaced again and again must not pile up in `lasting`.
        Arena *arena = plan->uses == 0 ? &evaluator->lasting : &state->arena;
        arena_clear(&state->arena);
        if ((plan_reads_context(plan) || !keeps_own_value(operand)) &&
            !value_keep(&state->value, arena))
            return out_of_memory(evaluator);
        state->settled = true;
        state->anchor = anchor;
    }
    *value = state->value;
    return true;
}

bool evaluate_once(Evaluator *evaluator, const Plan *plan, const Context *context, Value *value) {
    assert(!plan_is_positional(plan) && !(plan->uses & USES_CARRY));
    return recall_latest(evaluator, plan, context, plan->uses & USES_NODE ? context->node : 0,
                         value);
}

static Node node_or_none(Value nodes) {
    assert(nodes.nodes.count <= 1);
    return nodes.nodes.count > 0 ? nodes.nodes.items[0] : NO_NODE;
}

// A number, a boolean, or a node-set of at most one node, which then borrows *node.
static bool recall(Evaluator *evaluator, const Plan *plan, const Context *context, ContextKey key,
                   Node *node, Value *value) {
    ContextTable *table = &plan_state(evaluator, plan)->cache;
    double packed;
    if (!context_table_find(table, key, &packed)) {
        if (!evaluate(evaluator, plan->operands[0], context, 1, value))
            return false;
        packed = plan->type == TYPE_NODES ? node_or_none(*value) : value_packed(*value);
        if (!context_table_add(table, key, packed))
            return out_of_memory(evaluator);
    }
    if (plan->type == TYPE_NODES) {
        *node = (Node)packed;
        *value = value_nodes(node, *node != NO_NODE);
    } else {
        *value = value_unpacked(plan->type, packed);
    }
    return true;
}

static bool recall_by_anchor(Evaluator *evaluator, const Plan *plan, const Context *contexts,
                             size_t count, Value *values) {
    Node *nodes = scratch_items(evaluator, count, sizeof(Node));
    if (nodes == NULL || !evaluate(evaluator, plan->operands[1], contexts, count, values))
        return false;
    for (size_t i = 0; i < count; i++) {
        Node anchor = node_or_none(values[i]);
        // Strings may be long, so only the latest is kept. Contexts mostly come in document order,
        // and so those with one anchor come together.
        if (!(plan->type == TYPE_STRING
                  ? recall_latest(evaluator, plan, &contexts[i], anchor, &values[i])
                  : recall(evaluator, plan, &contexts[i], (ContextKey){.node = anchor}, &nodes[i],
                           &values[i])))
            return false;
    }
    return true;
}

bool evaluate_cache(Evaluator *evaluator, const Plan *plan, const Context *contexts, size_t count,
                    Value *values) {
    if (plan->operand_count > 1)
        return recall_by_anchor(evaluator, plan, contexts, count, values);
    for (size_t i = 0; i < count; i++) {
        ContextKey key;
        if (!(context_key(&contexts[i], plan->uses, &key)
                  ? recall(evaluator, plan, &contexts[i], key, NULL, &values[i])
                  : evaluate(evaluator, plan->operands[0], &contexts[i], 1, &values[i])))
            return false;
    }
    return true;
}

// Writes the values of the probes as one text, and sets the key's space to the anchor. Its data is
// NULL if a probe has several items. It lasts until another plan is evaluated.
static bool describe_group(Evaluator *evaluator, const Plan *plan, const Context *context,
                           InternKey *key) {
    Environment *environment = evaluator->environment;
    Value *values = scratch_items(evaluator, plan->operand_count, sizeof(Value));
    for (size_t i = 1; i < plan->operand_count; i++)
        if (values == NULL || !evaluate(evaluator, plan->operands[i], context, 1, &values[i]))
            return false;
    *key = (InternKey){.space = node_or_none(values[1])};
    Buffer *text = environment_begin_text(environment);
    for (size_t i = 2; i < plan->operand_count; i++) {
        if (value_count(&values[i]) > 1)
            return true;
        // A text is written as its length and its bytes, and an empty node-set as a length of -1.
        double number = type_is_packed(values[i].type) ? value_packed(values[i]) : -1;
        Str bytes = STR("");
        if (!type_is_packed(values[i].type) && value_count(&values[i]) == 1) {
            bytes = item_atomized(environment, value_item(&values[i], 0)).string;
            number = (double)bytes.length;
        }
        buffer_add(text, (Str){(const char *)&number, sizeof number});
        buffer_add(text, bytes);
    }
    key->text = buffer_text(text);
    return !text->failed || out_of_memory(evaluator);
}

static bool keep_for_group(Evaluator *evaluator, const Plan *plan, const Context *context,
                           PlanState *state, double total) {
    InternKey key;
    if (!describe_group(evaluator, plan, context, &key))
        return false;
    if (key.text.data == NULL)
        return true;
    if (state->groups == NULL && (state->groups = calloc(1, sizeof(Interner))) == NULL)
        return out_of_memory(evaluator);
    uint32_t group = intern(state->groups, key.space, key.text);
    return (group != NOT_INTERNED &&
            context_table_add(&state->cache, (ContextKey){.node = group}, total)) ||
           out_of_memory(evaluator);
}

static bool recall_by_value(Evaluator *evaluator, const Plan *plan, const Context *context,
                            Value *value) {
    PlanState *state = plan_state(evaluator, plan);
    InternKey key = {0};
    if (state->groups != NULL && !describe_group(evaluator, plan, context, &key))
        return false;
    if (key.text.data != NULL) {
        ContextKey group = {.node = intern_find(state->groups, key.space, key.text)};
        *value = value_number(0);
        if (context_table_find(&state->cache, group, &value->number))
            return true;
    }
    uint64_t before = evaluator->environment->visited;
    return evaluate(evaluator, plan->operands[0], context, 1, value) &&
           (evaluator->environment->visited - before < VISITS_WORTH_KEEPING ||
            keep_for_group(evaluator, plan, context, state, value->number));
}

bool evaluate_cache_by_value(Evaluator *evaluator, const Plan *plan, const Context *context,
                             Value *value) {
    ArenaMark mark = arena_mark(&evaluator->environment->scratch);
    bool fine = recall_by_value(evaluator, plan, context, value);
    arena_rollback(&evaluator->environment->scratch, mark);
    return fine;
}
