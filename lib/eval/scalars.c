// Top-down evaluation (Gottlob, Koch and Pichler, section 6): each operator is applied to a vector
// of contexts at once. The caches in the plan make it polynomial.
#include "eval/evaluator_state.h"

typedef struct {
    Value *values;
    size_t stride; // 0 if one value serves every context
} Column;

static bool evaluate_column(Evaluator *evaluator, const Plan *plan, const Context *contexts,
                            size_t count, Column *column) {
    column->stride = plan->uses != 0;
    count = column->stride != 0 ? count : 1;
    column->values = scratch_items(evaluator, count, sizeof(Value));
    return column->values != NULL && evaluate(evaluator, plan, contexts, count, column->values);
}

static bool apply_to_vector(Evaluator *evaluator, const Plan *plan, const Context *contexts,
                            size_t count, Value *values) {
    size_t width = plan->operand_count;
    Column *columns = scratch_items(evaluator, width, sizeof(Column) + sizeof(Value));
    if (columns == NULL)
        return false;
    for (size_t i = 0; i < width; i++)
        if (!evaluate_column(evaluator, plan->operands[i], contexts, count, &columns[i]))
            return false;
    if (plan->operation.kind == EXPR_COMPARE && plan->operands[0]->type != TYPE_NODES &&
        plan->operands[1]->type != TYPE_NODES) {
        for (size_t row = 0; row < count; row++)
            values[row] = value_boolean(
                scalars_compare(plan->operation.op, &columns[0].values[row * columns[0].stride],
                                &columns[1].values[row * columns[1].stride]));
        return true;
    }
    Value *arguments = (Value *)(columns + width);
    for (size_t row = 0; row < count; row++) {
        for (size_t i = 0; i < width; i++)
            arguments[i] = columns[i].values[row * columns[i].stride];
        if (!operation_apply(evaluator->environment, plan->operation, arguments, width,
                             &values[row]))
            return false;
    }
    return true;
}

static bool evaluate_apply(Evaluator *evaluator, const Plan *plan, const Context *contexts,
                           size_t count, Value *values) {
    if (plan->type == TYPE_STRING || plan->type == TYPE_NODES)
        return apply_to_vector(evaluator, plan, contexts, count, values);
    // Bulky operands are made and dropped one context at a time.
    size_t step = count;
    for (size_t i = 0; i < plan->operand_count; i++)
        step = plan->operands[i]->bulky && plan->operands[i]->uses != 0 ? 1 : step;
    Arena *scratch = &evaluator->environment->scratch;
    ArenaMark mark = arena_mark(scratch);
    for (size_t at = 0; at < count; at += step) {
        if (!apply_to_vector(evaluator, plan, contexts + at, step, values + at))
            return false;
        arena_rollback(scratch, mark);
    }
    return true;
}

// For the plans that evaluate their operands in contexts of their own making.
typedef struct {
    Context *contexts;
    Value *values;
    size_t *origins; // of each context in the caller's vector
    size_t count;
} Subset;

static bool subset_of_all(Evaluator *evaluator, const Context *contexts, size_t count,
                          Subset *subset) {
    subset->contexts =
        scratch_items(evaluator, count, sizeof(Context) + sizeof(Value) + sizeof(size_t));
    if (subset->contexts == NULL)
        return false;
    subset->values = (Value *)(subset->contexts + count);
    subset->origins = (size_t *)(subset->values + count);
    subset->count = count;
    for (size_t i = 0; i < count; i++) {
        subset->contexts[i] = contexts[i];
        subset->origins[i] = i;
    }
    return true;
}

static bool evaluate_guards(Evaluator *evaluator, const Plan *plan, Subset *open, Value *values) {
    bool decisive = plan->kind == PLAN_OR;
    for (size_t operand = 0; operand < plan->operand_count && open->count > 0; operand++) {
        if (!evaluate(evaluator, plan->operands[operand], open->contexts, open->count,
                      open->values))
            return false;
        size_t left = 0;
        for (size_t i = 0; i < open->count; i++) {
            values[open->origins[i]] = open->values[i];
            open->contexts[left] = open->contexts[i];
            open->origins[left] = open->origins[i];
            left += open->values[i].boolean != decisive;
        }
        open->count = left;
    }
    return true;
}

static bool evaluate_chain(Evaluator *evaluator, const Plan *plan, Subset *all, Value *values) {
    for (size_t operand = 0; operand < plan->operand_count; operand++) {
        if (!evaluate(evaluator, plan->operands[operand], all->contexts, all->count, values))
            return false;
        for (size_t i = 0; i < all->count; i++)
            all->contexts[i].carry = value_packed(values[i]);
    }
    return true;
}

static bool evaluate_in_subset(Evaluator *evaluator, const Plan *plan, const Context *contexts,
                               size_t count, Value *values) {
    ArenaMark mark = arena_mark(&evaluator->environment->scratch);
    Subset subset;
    bool fine = subset_of_all(evaluator, contexts, count, &subset) &&
                (plan->kind == PLAN_CHAIN ? evaluate_chain(evaluator, plan, &subset, values)
                                          : evaluate_guards(evaluator, plan, &subset, values));
    arena_rollback(&evaluator->environment->scratch, mark);
    return fine;
}

static bool evaluate_cached(Evaluator *evaluator, const Plan *plan, const Context *context,
                            Value *value) {
    ContextTable *table = &plan_state(evaluator, plan)->cache;
    ContextKey key;
    double packed;
    if (!context_key(context, plan->uses, &key))
        return evaluate(evaluator, plan->operands[0], context, 1, value);
    if (plan->by_parent)
        key.node = node_parent(document_of(evaluator), context->node);
    if (context_table_find(table, key, &packed)) {
        *value = value_unpacked(plan->type, packed);
        return true;
    }
    return evaluate(evaluator, plan->operands[0], context, 1, value) &&
           (context_table_add(table, key, value_packed(*value)) || out_of_memory(evaluator));
}

static bool evaluate_once(Evaluator *evaluator, const Plan *plan, Value *value) {
    PlanState *state = plan_state(evaluator, plan);
    const Plan *operand = plan->operands[0];
    if (!state->settled) {
        const Context root = ROOT_CONTEXT;
        if (!evaluate(evaluator, operand, &root, 1, &state->value))
            return false;
        // Paths and unions keep their nodes until they are evaluated again, which these never are.
        bool lasts =
            operand->kind == PLAN_PATH || operand->kind == PLAN_UNION || operand->kind == PLAN_ONCE;
        if (!lasts && !value_keep(&state->value, &evaluator->lasting))
            return out_of_memory(evaluator);
        state->settled = true;
    }
    *value = state->value;
    return true;
}

static bool evaluate_nodes(Evaluator *evaluator, const Plan *plan, const Context *context,
                           Value *value) {
    NodeList *nodes = &evaluator->states[plan->id].nodes;
    nodes->count = 0;
    for (size_t i = 0; i < (plan->kind == PLAN_UNION ? plan->operand_count : 1); i++) {
        ArenaMark mark = arena_mark(&evaluator->environment->scratch);
        Pipeline pipeline;
        if (!pipeline_open(evaluator, plan->kind == PLAN_UNION ? plan->operands[i] : plan, context,
                           false, &pipeline) ||
            !pipeline_drain(&pipeline, nodes))
            return false;
        arena_rollback(&evaluator->environment->scratch, mark);
    }
    if (plan->kind == PLAN_UNION && !nodes_order(nodes, document_of(evaluator)))
        return out_of_memory(evaluator);
    *value = value_nodes(nodes->items, nodes->count);
    return true;
}

static bool is_among(NodeSet nodes, Node node) {
    size_t index = nodes_rank(nodes, node);
    return index < nodes.count && nodes.items[index] == node;
}

static bool evaluate_one(Evaluator *evaluator, const Plan *plan, const Context *context,
                         Value *value) {
    static const Node root = 0;
    switch (plan->kind) {
    case PLAN_CONSTANT:
        *value = plan_constant(plan);
        return true;
    case PLAN_POSITION:
    case PLAN_SIZE:
        *value = value_number(plan->kind == PLAN_SIZE ? context->size : context->position);
        return true;
    case PLAN_CARRY:
        *value = value_unpacked(plan->type, context->carry);
        return true;
    case PLAN_SLOT:
        *value = evaluator->slots[plan->index];
        return true;
    case PLAN_ROOT:
    case PLAN_CONTEXT:
        *value = value_nodes(plan->kind == PLAN_ROOT ? &root : &context->node, 1);
        return true;
    case PLAN_SCAN:
        value->type = TYPE_NODES;
        return scan_nodes(evaluator, plan->index, &value->nodes);
    case PLAN_ONCE:
        return evaluate_once(evaluator, plan, value);
    case PLAN_CACHE:
        return evaluate_cached(evaluator, plan, context, value);
    case PLAN_MEMBER:
        if (!evaluate(evaluator, plan->operands[0], context, 1, value))
            return false;
        *value = value_boolean(is_among(value->nodes, context->node));
        return true;
    case PLAN_LOOKUP:
    case PLAN_DIFFERS:
        value->type = TYPE_BOOLEAN;
        return evaluate_join(evaluator, plan, context, &value->boolean);
    default:
        return evaluate_nodes(evaluator, plan, context, value);
    }
}

bool evaluate(Evaluator *evaluator, const Plan *plan, const Context *contexts, size_t count,
              Value *values) {
    switch (plan->kind) {
    case PLAN_APPLY:
        return evaluate_apply(evaluator, plan, contexts, count, values);
    case PLAN_FOLD:
        return evaluate_fold(evaluator, plan, contexts, count, values);
    case PLAN_OR:
    case PLAN_AND:
    case PLAN_CHAIN:
        return evaluate_in_subset(evaluator, plan, contexts, count, values);
    case PLAN_VALUE:
        for (size_t i = 0; i < count; i++)
            values[i] = value_string(node_value(document_of(evaluator), contexts[i].node));
        return true;
    default:
        for (size_t i = 0; i < count; i++)
            if (!evaluate_one(evaluator, plan, &contexts[i], &values[i]))
                return false;
        return true;
    }
}

bool filter_counting(Evaluator *evaluator, const Plan *predicate, Node *nodes, size_t *count,
                     Context first, double step) {
    ArenaMark mark = arena_mark(&evaluator->environment->scratch);
    size_t total = *count, kept = 0, room = total < BATCH ? total : BATCH;
    Context *contexts = scratch_items(evaluator, room, sizeof(Context) + sizeof(Value));
    if (contexts == NULL)
        return false;
    Value *values = (Value *)(contexts + room);
    for (size_t at = 0; at < total; at += room) {
        size_t length = total - at < room ? total - at : room;
        for (size_t i = 0; i < length; i++, first.position += step)
            contexts[i] = (Context){nodes[at + i], first.position, first.size, 0};
        if (!evaluate(evaluator, predicate, contexts, length, values))
            return false;
        for (size_t i = 0; i < length; i++) {
            nodes[kept] = contexts[i].node;
            kept += values[i].boolean;
        }
    }
    *count = kept;
    arena_rollback(&evaluator->environment->scratch, mark);
    return true;
}

bool evaluate_filter(Evaluator *evaluator, const Plan *predicate, Node *nodes, size_t *count) {
    return filter_counting(evaluator, predicate, nodes, count, ROOT_CONTEXT, 0);
}
