// Passes over scalars: constants and comparisons.
#include "plan/planner.h"

// The constant that a PLAN_APPLY of constants gives. One that fails stays as it is, to fail if it
// is ever evaluated.
static Plan *computed(Planner *planner, Plan *plan) {
    Error ignored = {0};
    Environment environment = {.strict = planner->strict, .error = &ignored};
    Value *arguments = ARENA_NEW(&environment.scratch, Value, plan->operand_count), result;
    for (size_t i = 0; arguments != NULL && i < plan->operand_count; i++)
        arguments[i] = plan->operands[i]->constant;
    bool fine =
        arguments != NULL &&
        operation_apply(&environment, plan->operation, arguments, plan->operand_count, &result) &&
        value_keep(&result, planner->arena);
    environment_free(&environment);
    return fine ? plan_constant(planner, result) : plan;
}

// `a or false()` is `a`, and `a or true()` is true unless `a` can fail; likewise for `and`.
static Plan *without_constant_terms(Planner *planner, Plan *plan) {
    bool decisive = plan->kind == PLAN_OR, can_fail = false, decided = false;
    size_t kept = 0;
    for (size_t i = 0; i < plan->operand_count && !decided; i++) {
        Plan *term = plan->operands[i];
        decided = term->kind == PLAN_CONSTANT && term->constant.boolean == decisive;
        if (decided && !can_fail)
            return term;
        if (decided || term->kind != PLAN_CONSTANT)
            plan->operands[kept++] = term;
        can_fail |= term->can_fail;
    }
    plan->operand_count = kept;
    if (kept == 0)
        return plan_constant(planner, value_boolean(!decisive));
    return kept == 1 ? plan->operands[0] : plan;
}

// Precondition: every operand is a constant; for `and` and `or`, any operand; for `if`, the test.
Plan *fold_constants(Planner *planner, Plan *plan) {
    if (plan->kind == PLAN_OR || plan->kind == PLAN_AND)
        return without_constant_terms(planner, plan);
    if (plan->kind == PLAN_IF && plan->operands[0]->kind == PLAN_CONSTANT)
        return plan->operands[plan->operands[0]->constant.boolean ? 1 : 2];
    if (plan->kind != PLAN_APPLY || !type_is_scalar(plan->type))
        return plan;
    for (size_t i = 0; i < plan->operand_count; i++)
        if (plan->operands[i]->kind != PLAN_CONSTANT)
            return plan;
    return computed(planner, plan);
}

// A < B holds if it does for the least of A and the greatest of B. A = c becomes A[. = c], which
// can stop early and be put in a table; precondition: c needs no context and cannot fail. A direct
// path such as @id is taken as its first node, which needs no list.
Plan *simplify_comparisons(Planner *planner, Plan *plan) {
    if (!plan_compares_nodes(plan))
        return plan;
    Operator op = plan->operation.op;
    if (operator_is_ordering(op)) {
        bool less = op == OP_LESS || op == OP_LESS_EQUAL;
        return plan_binary(planner, op, plan_extreme(planner, plan->operands[0], less),
                           plan_extreme(planner, plan->operands[1], !less));
    }
    Plan *sides[2];
    for (size_t i = 0; i < 2; i++) {
        Plan *side = plan->operands[i];
        sides[i] = plan_is_direct(side) ? plan_fold(planner, FOLD_FIRST, side) : side;
    }
    for (size_t i = 0; i < 2 && !planner->failed; i++) {
        Plan *nodes = sides[i], *other = sides[1 - i];
        if (nodes->kind == PLAN_CONTEXT)
            return plan_binary(planner, op, plan_context_value(planner, other->type), other);
        if (nodes->type == TYPE_NODES && nodes->kind != PLAN_FOLD && other->uses == 0 &&
            !other->can_fail) {
            Plan *test = plan_binary(planner, op, plan_context_value(planner, other->type), other);
            return plan_fold(planner, FOLD_EXISTS, plan_filter(planner, nodes, test));
        }
    }
    return plan_binary(planner, op, sides[0], sides[1]);
}
