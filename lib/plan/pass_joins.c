// Joins: comparisons with a node-set that is the same, or much the same, for many contexts.
#include "plan/planner.h"

#include "doc/axis_index.h"
#include "plan/token_tests.h"

static Plan *key_fold(Planner *planner, FoldKind kind, Plan *nodes, Type key_type) {
    Plan *fold = plan_fold(planner, kind, nodes);
    if (fold != NULL)
        fold->key_type = key_type;
    return fold;
}

static Plan *make_join(Planner *planner, Operator op, Plan *probe, Plan *others) {
    if (op == OP_EQUAL)
        return plan_of(planner, PLAN_LOOKUP, TYPE_BOOLEAN, (Plan *[]){probe, others}, 2);
    Type key_type = probe->type == TYPE_NUMBER ? TYPE_NUMBER : TYPE_STRING;
    Plan *operands[] = {probe, key_fold(planner, FOLD_LEAST_KEY, others, key_type),
                        key_fold(planner, FOLD_GREATEST_KEY, others, key_type)};
    return plan_make(planner, (Plan){.kind = PLAN_DIFFERS,
                                     .type = TYPE_BOOLEAN,
                                     .operands = operands,
                                     .operand_count = COUNT_OF(operands),
                                     .key_type = key_type});
}

// Whether `others` may stay the same while the probe changes.
static bool outlasts(const Plan *others, const Plan *probe) {
    return !plan_reads_context(others) &&
           (plan_reads_context(probe) || (probe->variables & ~others->variables) != 0);
}

static bool may_be_many(const Plan *plan) {
    return plan->type == TYPE_SEQUENCE || (plan->type == TYPE_NODES && !shape_of(plan).single);
}

// A list that outlasts the word is hashed: `sought = listed`, where one token is sought.
// A list that is written in the query is short, and is searched.
static Plan *token_join(Planner *planner, Plan *test) {
    if (test->operand_count != 2 || !outlasts(test->operands[0], test->operands[1]) ||
        test->operands[0]->kind == PLAN_CONSTANT || test->can_fail || !plan_may_repeat(test))
        return test;
    TokenTest tokens = token_test_of(planner, test);
    if (!tokens.suffices)
        return test;
    Plan *join = make_join(planner, OP_EQUAL, tokens.sought, tokens.listed);
    if (tokens.sought->type == TYPE_STRING)
        return join;
    Plan *operands[] = {plan_binary(planner, OP_EQUAL, plan_call(planner, FN_COUNT, tokens.sought),
                                    plan_constant(planner, value_number(1))),
                        join, test};
    return plan_of(planner, PLAN_IF, TYPE_BOOLEAN, operands, COUNT_OF(operands));
}

// = probes a hash of one side's values, and != compares with that side's extreme keys.
// Precondition: that side outlasts the other, or else takes a step that many contexts share.
Plan *index_joins(Planner *planner, Plan *plan) {
    if (plan_applies(plan, EXPR_CALL))
        return token_join(planner, plan);
    Operator op = plan->operation.op;
    if (!plan_applies(plan, EXPR_COMPARE) || plan->uses == 0 ||
        !(op == OP_EQUAL || (op == OP_NOT_EQUAL && plan_compares_nodes(plan) && !plan->can_fail)))
        return plan;
    Plan **sides = plan->operands;
    // Of two sides that would do, the one that reads no variable lasts longer.
    for (size_t i = 2; i-- > 0;)
        if (may_be_many(sides[i]) && sides[i]->uses == 0)
            return make_join(planner, op, sides[1 - i], sides[i]);
    for (size_t i = 2; i-- > 0;)
        if (plan_reads_context(sides[i]) && !sides[i]->can_fail &&
            plan_shared_step(sides[i]) != NO_STAGE)
            return make_join(planner, op, sides[1 - i], sides[i]);
    for (size_t i = 2; i-- > 0;)
        if (may_be_many(sides[i]) &&
            (outlasts(sides[i], sides[1 - i]) ||
             (!sides[i]->can_fail && plan_shared_step(sides[i]) != NO_STAGE)))
            return make_join(planner, op, sides[1 - i], sides[i]);
    return plan;
}

// The first step of a path with only nodewise stages after it and an axis that can be indexed; or
// NO_STAGE. Even child::a is worth that if a loop takes it from one node again and again.
static uint32_t first_indexable_step(const Plan *path) {
    uint32_t first = NO_STAGE;
    for (uint32_t i = (uint32_t)path->stage_count; i-- > 0 && stage_is_nodewise(&path->stages[i]);)
        if (path->stages[i].kind == STAGE_NAVIGATE && axis_is_indexable(path->stages[i].axis))
            first = i;
    return first;
}

// Says what the index of a join is to hold, now that no pass will change the candidates' stages. A
// join that can have none is undone.
Plan *choose_join_index(Planner *planner, Plan *plan) {
    if (plan->kind != PLAN_LOOKUP && plan->kind != PLAN_BY_KEY)
        return plan;
    Plan *probe = plan->operands[0], *others = plan->operands[1];
    plan->shared_step = NO_STAGE;
    if (outlasts(others, probe))
        return plan;
    plan->shared_step = plan_shared_step(others);
    if (plan->shared_step == NO_STAGE)
        plan->shared_step = first_indexable_step(others);
    if (plan->shared_step != NO_STAGE && !(plan->kind == PLAN_LOOKUP && others->can_fail))
        return plan;
    return plan->kind == PLAN_BY_KEY ? others : plan_binary(planner, OP_EQUAL, probe, others);
}
