// Top-down evaluation (Gottlob, Koch and Pichler, section 6): each operator is applied to a vector
// of contexts at once. The caches in the plan make it polynomial.
#include "engine/top_down/evaluator_state.h"

enum { BYTES_PER_VISIT = 128 };

// An operand's values for a vector of contexts.
typedef struct {
    Value *values;
    size_t stride; // 1, or 0 if one value serves every context
} Column;

static bool evaluate_column(Evaluator *evaluator, const Plan *plan, const Context *contexts,
                            size_t count, Column *column) {
    column->stride = plan_reads_context(plan);
    count = column->stride != 0 ? count : 1;
    column->values = scratch_items(evaluator, count, sizeof(Value));
    return column->values != NULL && evaluate(evaluator, plan, contexts, count, column->values);
}

// The commonest operation, a comparison with a scalar, gets loops of its own.
static void compare_columns(const Evaluator *evaluator, const Plan *plan, Column left, Column right,
                            size_t count, Value *values) {
    Operator op = plan->operation.op;
    const Value *a = left.values, *b = right.values;
    if (plan->operands[0]->type == TYPE_NODES) {
        for (size_t row = 0; row < count; row++, a += left.stride, b += right.stride)
            values[row] = value_boolean(nodes_compare(evaluator->environment, op, a->nodes, b));
    } else {
        for (size_t row = 0; row < count; row++, a += left.stride, b += right.stride)
            values[row] = value_boolean(scalars_compare(op, a, b));
    }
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
    if (plan->operation.kind == EXPR_COMPARE && type_is_scalar(plan->operands[1]->type) &&
        plan->operands[0]->type != TYPE_SEQUENCE) {
        compare_columns(evaluator, plan, columns[0], columns[1], count, values);
        return true;
    }
    Value *arguments = (Value *)(columns + width);
    for (size_t row = 0; row < count; row++) {
        for (size_t i = 0; i < width; i++)
            arguments[i] = columns[i].values[row * columns[i].stride];
        // Reading long text counts as visits, so that ancestor::a[contains(., 'x')] gets a table.
        if (width > 0 && arguments[0].type == TYPE_STRING)
            evaluator->environment->visited += arguments[0].string.length / BYTES_PER_VISIT;
        if (!operation_apply(evaluator->environment, plan->operation, arguments, width,
                             &values[row]))
            return false;
    }
    return true;
}

static bool evaluate_apply(Evaluator *evaluator, const Plan *plan, const Context *contexts,
                           size_t count, Value *values) {
    if (!type_is_packed(plan->type))
        return apply_to_vector(evaluator, plan, contexts, count, values);
    // The result borrows nothing, so large operands are made and dropped one context at a time.
    size_t step = count;
    for (size_t i = 0; i < plan->operand_count; i++)
        if (plan->operands[i]->may_be_large && plan_reads_context(plan->operands[i]))
            step = 1;
    Arena *scratch = &evaluator->environment->scratch;
    ArenaMark mark = arena_mark(scratch);
    for (size_t at = 0; at < count; at += step) {
        if (!apply_to_vector(evaluator, plan, contexts + at, step, values + at))
            return false;
        arena_rollback(scratch, mark);
    }
    return true;
}

// A copy of a vector of contexts, for a plan that drops or changes some between its operands.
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

static bool evaluate_and_or(Evaluator *evaluator, const Plan *plan, Subset *undecided,
                            Value *values) {
    bool decisive = plan->kind == PLAN_OR;
    for (size_t operand = 0; operand < plan->operand_count && undecided->count > 0; operand++) {
        if (!evaluate(evaluator, plan->operands[operand], undecided->contexts, undecided->count,
                      undecided->values))
            return false;
        size_t left = 0;
        for (size_t i = 0; i < undecided->count; i++) {
            values[undecided->origins[i]] = undecided->values[i];
            undecided->contexts[left] = undecided->contexts[i];
            undecided->origins[left] = undecided->origins[i];
            left += undecided->values[i].boolean != decisive;
        }
        undecided->count = left;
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
                                          : evaluate_and_or(evaluator, plan, &subset, values));
    arena_rollback(&evaluator->environment->scratch, mark);
    return fine;
}

// The functions from here to evaluate() take one context.
typedef bool EvaluateOne(Evaluator *evaluator, const Plan *plan, const Context *context,
                         Value *value);

bool append_nodes(Evaluator *evaluator, const Plan *plan, const Context *context, NodeList *nodes) {
    ArenaMark mark = arena_mark(&evaluator->environment->scratch);
    Pipeline pipeline;
    bool fine = pipeline_open(evaluator, plan, context, false, &pipeline) &&
                pipeline_drain(&pipeline, nodes);
    arena_rollback(&evaluator->environment->scratch, mark);
    return fine;
}

static bool evaluate_path(Evaluator *evaluator, const Plan *plan, const Context *context,
                          Value *value) {
    NodeList *nodes = &evaluator->states[plan->state].nodes;
    nodes->count = 0;
    if (!append_nodes(evaluator, plan, context, nodes))
        return false;
    *value = value_nodes(nodes->items, nodes->count);
    return true;
}

static bool evaluate_union(Evaluator *evaluator, const Plan *plan, const Context *context,
                           Value *value) {
    NodeList *nodes = &evaluator->states[plan->state].nodes;
    nodes->count = 0;
    for (size_t i = 0; i < plan->operand_count; i++)
        if (!append_nodes(evaluator, plan->operands[i], context, nodes))
            return false;
    if (!nodes_order(nodes, document_of(evaluator)))
        return out_of_memory(evaluator);
    *value = value_nodes(nodes->items, nodes->count);
    return true;
}

static bool evaluate_member(Evaluator *evaluator, const Plan *plan, const Context *context,
                            Value *value) {
    Value set;
    if (!evaluate(evaluator, plan->operands[0], context, 1, &set))
        return false;
    size_t index = nodes_rank(set.nodes, context->node);
    *value = value_boolean(index < set.nodes.count && set.nodes.items[index] == context->node);
    return true;
}

static bool evaluate_scan(Evaluator *evaluator, const Plan *plan, const Context *context,
                          Value *value) {
    (void)context;
    *value = value_nodes(NULL, 0);
    return scan_nodes(evaluator, plan->index, &value->nodes);
}

static bool evaluate_each(EvaluateOne *evaluate_one, Evaluator *evaluator, const Plan *plan,
                          const Context *contexts, size_t count, Value *values) {
    for (size_t i = 0; i < count; i++)
        if (!evaluate_one(evaluator, plan, &contexts[i], &values[i]))
            return false;
    return true;
}

static bool fill(Value *values, size_t count, Value value) {
    for (size_t i = 0; i < count; i++)
        values[i] = value;
    return true;
}

bool evaluate(Evaluator *evaluator, const Plan *plan, const Context *contexts, size_t count,
              Value *values) {
    static const Node root = 0;
    assert(count == 1 || (count > 1 && !plan->may_be_large));
    switch (plan->kind) {
    case PLAN_CONSTANT:
        return fill(values, count, plan->constant);
    case PLAN_ROOT:
        return fill(values, count, value_nodes(&root, 1));
    case PLAN_SLOT:
        return fill(values, count, evaluator->slots[plan->index]);
    case PLAN_VARIABLE:
        return fill(values, count, evaluator->variables[plan->variable].value);
    case PLAN_POSITION:
    case PLAN_SIZE:
        for (size_t i = 0; i < count; i++)
            values[i] =
                value_number(plan->kind == PLAN_SIZE ? contexts[i].size : contexts[i].position);
        return true;
    case PLAN_VALUE:
        for (size_t i = 0; i < count; i++)
            values[i] = value_string(node_value(document_of(evaluator), contexts[i].node));
        return true;
    case PLAN_CONTEXT:
        for (size_t i = 0; i < count; i++)
            values[i] = value_nodes(&contexts[i].node, 1);
        return true;
    case PLAN_CHAIN_VALUE:
        for (size_t i = 0; i < count; i++)
            values[i] = value_unpacked(plan->type, contexts[i].carry);
        return true;
    case PLAN_CHAIN:
    case PLAN_OR:
    case PLAN_AND:
        return evaluate_in_subset(evaluator, plan, contexts, count, values);
    case PLAN_APPLY:
        return evaluate_apply(evaluator, plan, contexts, count, values);
    case PLAN_FOLD:
        return evaluate_fold(evaluator, plan, contexts, count, values);
    case PLAN_UNION:
        return evaluate_union(evaluator, plan, contexts, values);
    case PLAN_PATH:
        return evaluate_path(evaluator, plan, contexts, values);
    case PLAN_IF:
        return evaluate_each(evaluate_if, evaluator, plan, contexts, count, values);
    case PLAN_LET:
        return evaluate_each(evaluate_let, evaluator, plan, contexts, count, values);
    case PLAN_SOME:
        return evaluate_each(evaluate_some, evaluator, plan, contexts, count, values);
    case PLAN_FOR:
    case PLAN_MAP:
        return evaluate_sequence(evaluator, plan, contexts, values);
    case PLAN_AGGREGATE:
        return evaluate_each(evaluate_aggregate, evaluator, plan, contexts, count, values);
    case PLAN_SCAN:
        return evaluate_each(evaluate_scan, evaluator, plan, contexts, count, values);
    case PLAN_LOOKUP:
    case PLAN_DIFFERS:
        return evaluate_each(evaluate_join, evaluator, plan, contexts, count, values);
    case PLAN_BY_KEY:
        return evaluate_by_key(evaluator, plan, contexts, values);
    case PLAN_FEWEST:
        return evaluate_fewest(evaluator, plan, contexts, values);
    case PLAN_CACHE_BY_VALUE:
        return evaluate_each(evaluate_cache_by_value, evaluator, plan, contexts, count, values);
    case PLAN_TOTAL_BY_KEY:
        return evaluate_each(evaluate_total_by_key, evaluator, plan, contexts, count, values);
    case PLAN_IN_SET:
        return evaluate_set_test(evaluator, plan, contexts, count, values);
    case PLAN_MEMBER:
        return evaluate_each(evaluate_member, evaluator, plan, contexts, count, values);
    case PLAN_ONCE:
        return evaluate_each(evaluate_once, evaluator, plan, contexts, count, values);
    case PLAN_CACHE:
        return evaluate_cache(evaluator, plan, contexts, count, values);
    }
    UNREACHABLE();
}

bool filter_counting(Evaluator *evaluator, const Plan *predicate, Node *nodes, size_t *count,
                     Context first, double step) {
    assert(predicate->type == TYPE_BOOLEAN);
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
    assert(!plan_is_positional(predicate));
    return filter_counting(evaluator, predicate, nodes, count, ROOT_CONTEXT, 0);
}
