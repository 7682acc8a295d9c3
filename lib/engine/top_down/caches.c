// The plans that remember their operand's values: PLAN_ONCE and the caches.
#include "engine/top_down/evaluator_state.h"

// A total that takes fewer visits than this is worked out again rather than kept by value.
enum { VISITS_WORTH_KEEPING = 64 };
// A probe with more items than this is unlikely to come again.
enum { MOST_PROBE_ITEMS = 16 };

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

// Its type, and then its number, or the length and the bytes of its text.
static void describe_item(const Environment *environment, Item item, Buffer *out) {
    Str bytes = type_is_packed(item.type) ? STR("") : item_atomized(environment, item).string;
    double number =
        type_is_packed(item.type) ? item_to_number(environment, item) : (double)bytes.length;
    buffer_add_char(out, (char)item.type);
    buffer_add(out, (Str){(const char *)&number, sizeof number});
    buffer_add(out, bytes);
}

bool describe_probes(Evaluator *evaluator, const Plan *plan, size_t first, const Context *context,
                     Str *text) {
    Value *values = scratch_items(evaluator, plan->operand_count, sizeof(Value));
    *text = (Str){0};
    for (size_t i = first; i < plan->operand_count; i++) {
        if (values == NULL || !evaluate(evaluator, plan->operands[i], context, 1, &values[i]))
            return false;
        if (value_count(&values[i]) > MOST_PROBE_ITEMS)
            return true;
    }
    Buffer *out = environment_begin_text(evaluator->environment);
    for (size_t i = first; i < plan->operand_count; i++) {
        buffer_add_char(out, (char)value_count(&values[i]));
        for (size_t j = 0; j < value_count(&values[i]); j++)
            describe_item(evaluator->environment, value_item(&values[i], j), out);
    }
    *text = buffer_text(out);
    return !out->failed || out_of_memory(evaluator);
}

// The key's space is the anchor, and its text describes the probes.
static bool describe_group(Evaluator *evaluator, const Plan *plan, const Context *context,
                           InternKey *key) {
    Value anchor;
    if (!evaluate(evaluator, plan->operands[1], context, 1, &anchor))
        return false;
    key->space = node_or_none(anchor);
    return describe_probes(evaluator, plan, 2, context, &key->text);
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
