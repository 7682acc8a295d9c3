// Comparisons through a hash: = and != against what many contexts share, and against constants.
#include "engine/top_down/key_index.h"

// Whether equal keys mean equal values, as XPath compares them: as numbers if either is one, and
// else as strings.
static bool keys_decide(const KeyIndex *index, const Value *probe) {
    unsigned types = item_types_of(probe);
    if (types & ITEMS_BOOLEAN)
        return false;
    if (index->key_type == TYPE_STRING)
        return ((types | index->item_types) & ITEMS_NUMBER) == 0;
    return (types & ~(unsigned)ITEMS_NUMBER) == 0 ||
           (index->item_types & ~(unsigned)ITEMS_NUMBER) == 0;
}

// Whether any member with this key lies on the axis from the node.
static bool is_on_axis(const KeyIndex *index, uint32_t key, Node from) {
    Entries entries = key_index_entries(index, key, axis_index_view(&index->axis, from));
    if (entries.first == entries.end || axis_is_contiguous(index->axis.axis))
        return entries.first < entries.end;
    return (index->reach[entries.end - 1] < from) == (index->axis.axis == AXIS_PRECEDING);
}

// Clears *served if the index cannot answer for this context.
static bool look_up_by_step(Evaluator *evaluator, const Plan *join, const KeyIndex *index,
                            const Context *context, const Value *probe, bool *holds, bool *served) {
    Pipeline pipeline;
    NodeSet batch;
    if (!pipeline_open_until(evaluator, join->operands[1], join->shared_step, context, &pipeline))
        return false;
    do {
        if (!pipeline_next(&pipeline, &batch))
            return false;
        for (size_t i = 0; i < value_count(probe) && batch.count > 0 && !*holds; i++) {
            uint32_t key = key_index_find(evaluator, index, value_item(probe, i));
            for (size_t j = 0; key != NOT_INTERNED && j < batch.count && !*holds; j++) {
                *served = axis_index_serves(&index->axis, batch.items[j]);
                if (!*served)
                    return true;
                *holds = is_on_axis(index, key, batch.items[j]);
            }
        }
    } while (batch.count > 0 && !*holds);
    return true;
}

static bool equals(Evaluator *evaluator, const Plan *join, const Context *context,
                   const Value *probe, bool *holds) {
    // An empty sequence can equal false().
    if (value_count(probe) == 0 && join->operands[1]->type == TYPE_NODES && !join->can_fail)
        return true;
    const KeyIndex *index;
    Value others;
    bool numeric = item_types_of(probe) == ITEMS_NUMBER;
    if (!key_index_get(evaluator, join, context, numeric ? TYPE_NUMBER : TYPE_STRING, &index,
                       &others))
        return false;
    if (index != NULL) {
        bool served = keys_decide(index, probe), whole = join->shared_step == NO_STAGE;
        for (size_t i = 0; served && whole && i < value_count(probe) && !*holds; i++)
            *holds = key_index_find(evaluator, index, value_item(probe, i)) != NOT_INTERNED;
        if (served && !whole &&
            !look_up_by_step(evaluator, join, index, context, probe, holds, &served))
            return false;
        if (served)
            return true;
        if (!evaluate(evaluator, join->operands[1], context, 1, &others))
            return false;
    }
    return values_compare(evaluator->environment, OP_EQUAL, *probe, others, holds);
}

// A value differs from a node-set unless all the nodes have that value's key.
static bool differs(Evaluator *evaluator, const Plan *join, const Context *context,
                    const Value *probe, bool *holds) {
    Value least, greatest;
    if (value_count(probe) == 0)
        return true;
    if (!evaluate(evaluator, join->operands[1], context, 1, &least) ||
        !evaluate(evaluator, join->operands[2], context, 1, &greatest))
        return false;
    for (size_t i = 0; !isnan(least.number) && i < value_count(probe) && !*holds; i++) {
        InternKey key = item_key(evaluator->environment, value_item(probe, i), join->key_type);
        *holds = least.number != greatest.number ||
                 intern_find(&evaluator->keys, key.space, key.text) != least.number;
    }
    return true;
}

bool evaluate_join(Evaluator *evaluator, const Plan *join, const Context *context, Value *value) {
    ArenaMark mark = arena_mark(&evaluator->environment->scratch);
    Value probe;
    *value = value_boolean(false);
    bool fine = evaluate(evaluator, join->operands[0], context, 1, &probe) &&
                (join->kind == PLAN_LOOKUP ? equals : differs)(evaluator, join, context, &probe,
                                                               &value->boolean);
    arena_rollback(&evaluator->environment->scratch, mark);
    return fine;
}

// NULL after a failure.
static const Interner *constants_of(Evaluator *evaluator, const Plan *test) {
    PlanState *state = &evaluator->states[test->state];
    if (state->constants != NULL)
        return state->constants;
    Interner keys = {.borrows = true};
    bool fine = true;
    for (size_t i = 1; fine && i < test->operand_count; i++) {
        const Plan *constant = test->operands[i];
        InternKey key =
            item_key(evaluator->environment, value_item(&constant->constant, 0), constant->type);
        fine = intern(&keys, key.space, key.text) != NOT_INTERNED;
    }
    state->constants = fine ? malloc(sizeof keys) : NULL;
    if (state->constants != NULL) {
        *state->constants = keys;
    } else {
        intern_free(&keys);
        out_of_memory(evaluator);
    }
    return state->constants;
}

// A node-set differs from every constant unless all its nodes equal one and the same of them.
static bool passes_set_test(const Evaluator *evaluator, const Plan *test, const Interner *constants,
                            const Value *subject) {
    uint32_t first = NOT_INTERNED;
    for (size_t i = 0; i < value_count(subject); i++) {
        InternKey key =
            item_key(evaluator->environment, value_item(subject, i), test->operands[1]->type);
        uint32_t id = intern_find(constants, key.space, key.text);
        first = i == 0 ? id : first;
        if (test->operation.op == OP_EQUAL ? id != NOT_INTERNED : id == NOT_INTERNED || id != first)
            return true;
    }
    return false;
}

bool evaluate_set_test(Evaluator *evaluator, const Plan *test, const Context *contexts,
                       size_t count, Value *values) {
    const Interner *constants = constants_of(evaluator, test);
    const Plan *subject = test->operands[0];
    ArenaMark mark = arena_mark(&evaluator->environment->scratch);
    size_t step = subject->may_be_large ? 1 : count;
    for (size_t at = 0; at < count; at += step) {
        if (constants == NULL || !evaluate(evaluator, subject, contexts + at, step, values + at))
            return false;
        for (size_t i = at; i < at + step; i++)
            values[i] = value_boolean(passes_set_test(evaluator, test, constants, &values[i]));
        arena_rollback(&evaluator->environment->scratch, mark);
    }
    return true;
}
