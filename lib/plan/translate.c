// The normal form as a plan, with nothing improved: every step is followed by a sort, and a step
// with a positional predicate runs from each node separately. Linear in the query.
//
// What a pass must know of the expression itself is noted here, if that pass is to run.
#include "plan/planner.h"

static void add_predicate(Planner *planner, StageList *stages, const Expr *predicate,
                          bool reverse) {
    const Expr *node_test = predicate;
    if (expr_is_positional(predicate)) {
        node_test = NULL;
        size_t tests =
            planner_runs(planner, PASS_RANGES) ? split_range(planner, &predicate, &node_test) : 0;
        Stage stage = stage_of(planner, STAGE_POSITIONS, translate(planner, predicate));
        stage.reverse = reverse;
        stage.range_tests = tests;
        stages_add(planner, stages, stage);
    }
    if (node_test != NULL)
        stages_add(planner, stages, stage_of(planner, STAGE_FILTER, translate(planner, node_test)));
}

static void add_step(Planner *planner, StageList *stages, const Step *step) {
    Stage stage = {.kind = STAGE_NAVIGATE,
                   .axis = step->axis,
                   .test = &step->test,
                   .test_text = step->test_text};
    size_t counted = counted_predicates(step->predicates, step->predicate_count);
    if (counted > 0) {
        StageList body = {0};
        stages_add(planner, &body, stage);
        for (size_t i = 0; i < counted; i++)
            add_predicate(planner, &body, step->predicates[i], axis_info[step->axis].reverse);
        Plan *context = plan_leaf(planner, PLAN_CONTEXT, TYPE_NODES);
        stage = stage_of(planner, STAGE_FOR_EACH, plan_path(planner, context, &body));
    }
    stages_add(planner, stages, stage);
    stages_add(planner, stages, (Stage){.kind = STAGE_SORT});
    for (size_t i = counted; i < step->predicate_count; i++)
        add_predicate(planner, stages, step->predicates[i], false);
}

// Nested paths and filters, as in (a/b)[1]/c, make one list of stages. Gives their source.
static Plan *add_stages(Planner *planner, StageList *stages, const Expr *expr) {
    if (expr->kind != EXPR_PATH && expr->kind != EXPR_FILTER)
        return translate(planner, expr);
    Plan *source = add_stages(planner, stages, nodes_to_filter(planner, expr));
    for (size_t i = 1; i < expr->operand_count; i++)
        add_predicate(planner, stages, expr->operands[i], false);
    for (size_t i = 0; i < expr->step_count; i++)
        if (!step_is_bare(&expr->steps[i], AXIS_SELF))
            add_step(planner, stages, &expr->steps[i]);
    return source;
}

static Plan *translate_path(Planner *planner, const Expr *expr) {
    StageList stages = {0};
    Plan *source = add_stages(planner, &stages, expr);
    return plan_path(planner, source, &stages);
}

// A plan of this kind over the translated operands.
static Plan *translate_as(Planner *planner, const Expr *expr, PlanKind kind) {
    Plan **operands = plan_list(planner, expr->operand_count);
    for (size_t i = 0; i < expr->operand_count && !planner->failed; i++)
        operands[i] = translate(planner, expr->operands[i]);
    return plan_of(planner, kind, expr->type, operands, expr->operand_count);
}

// Whether it is a function such as count() of a loop, whose items then need not be kept.
static bool aggregates_a_loop(const Expr *call) {
    if (call->kind != EXPR_CALL || call->operand_count != 1 ||
        function_info[call->function].node_use == NODE_USE_ALL)
        return false;
    const Expr *items = call->operands[0];
    return items->type == TYPE_SEQUENCE &&
           (items->kind == EXPR_FOR || items->kind == EXPR_MAP || items->kind == EXPR_LET);
}

static Plan *translate_operation(Planner *planner, const Expr *expr) {
    Plan *plan = translate_as(planner, expr, aggregates_a_loop(expr) ? PLAN_AGGREGATE : PLAN_APPLY);
    if (plan != NULL) {
        plan->operation = expr_operation(expr);
        plan->raises = expr->can_fail;
        plan_update(plan);
    }
    return plan;
}

// A function that reads only the first node of its argument.
static Plan *call_on_first(Planner *planner, const Expr *call, Plan *nodes) {
    if (nodes == NULL)
        return NULL;
    if (nodes->kind != PLAN_CONTEXT)
        return plan_call(planner, call->function, plan_fold(planner, FOLD_FIRST, nodes));
    if (function_has(call->function, FUNCTION_CONVERTS))
        return plan_context_value(planner, call->type);
    return plan_call(planner, call->function, nodes);
}

static Plan *translate_call(Planner *planner, const Expr *call) {
    if (call->function == FN_POSITION || call->function == FN_LAST)
        return translate_as(planner, call, call->function == FN_LAST ? PLAN_SIZE : PLAN_POSITION);
    if (call->operand_count != 1 || call->operands[0]->type != TYPE_NODES)
        return translate_operation(planner, call);
    switch (function_info[call->function].node_use) {
    case NODE_USE_EXISTENCE:
        return plan_fold(planner, FOLD_EXISTS, translate(planner, call->operands[0]));
    case NODE_USE_COUNT:
        return plan_fold(planner, FOLD_COUNT, translate(planner, call->operands[0]));
    case NODE_USE_FIRST:
        return call_on_first(planner, call, translate(planner, call->operands[0]));
    case NODE_USE_REDUCTION:
        // The other reductions each take two folds, which reduce_by_folds makes where that pays.
        return call->function == FN_SUM
                   ? plan_fold(planner, FOLD_SUM, translate(planner, call->operands[0]))
                   : translate_operation(planner, call);
    case NODE_USE_NONE:
    case NODE_USE_ALL:
        return translate_operation(planner, call);
    }
    UNREACHABLE();
}

static Plan *translate_literal(Planner *planner, const Expr *literal) {
    return literal->kind == EXPR_NEGATE
               ? plan_constant(planner, value_number(-literal->operands[0]->number))
               : translate(planner, literal);
}

static Plan *translate_junction(Planner *planner, const Expr *junction, PlanKind kind) {
    if (!planner_runs(planner, PASS_SETS) || !expr_is_set_test(junction))
        return translate_as(planner, junction, kind);
    Plan **operands = plan_list(planner, junction->operand_count + 1);
    if (operands == NULL)
        return NULL;
    operands[0] = translate(planner, set_test_subject(junction->operands[0]));
    if (operands[0] != NULL && plan_is_direct(operands[0]))
        operands[0] = plan_fold(planner, FOLD_FIRST, operands[0]);
    for (size_t i = 0; i < junction->operand_count; i++)
        operands[i + 1] = translate_literal(planner, set_test_literal(junction->operands[i]));
    Plan *test = plan_of(planner, PLAN_IN_SET, TYPE_BOOLEAN, operands, junction->operand_count + 1);
    if (test != NULL)
        test->operation = expr_operation(junction->operands[0]);
    return test;
}

// A variable, or a plan that may bind one.
static Plan *translate_with_variable(Planner *planner, const Expr *expr, PlanKind kind) {
    Plan *plan = translate_as(planner, expr, kind);
    if (plan == NULL)
        return NULL;
    plan->at_most_one = expr->at_most_one;
    plan->binds = expr_binds_variable(expr);
    if (plan->binds || kind == PLAN_VARIABLE)
        plan->variable = expr->variable;
    if (plan->binds)
        plan->item_type = expr_item_type(expr->operands[0]);
    plan_update(plan);
    return plan;
}

static Plan *with_index(Plan *plan, size_t index) {
    if (plan != NULL)
        plan->index = (uint32_t)index;
    return plan;
}

Plan *translate(Planner *planner, const Expr *expr) {
    switch (expr->kind) {
    case EXPR_NUMBER:
        return plan_constant(planner, value_number(expr->number));
    case EXPR_STRING:
        return plan_constant(planner, value_string(expr->string));
    case EXPR_OR:
        return translate_junction(planner, expr, PLAN_OR);
    case EXPR_AND:
        return translate_junction(planner, expr, PLAN_AND);
    case EXPR_COMPARE:
    case EXPR_ARITHMETIC:
    case EXPR_NEGATE:
        return translate_operation(planner, expr);
    case EXPR_CALL:
        return translate_call(planner, expr);
    case EXPR_UNION:
        return translate_as(planner, expr, PLAN_UNION);
    case EXPR_ROOT:
        return translate_as(planner, expr, PLAN_ROOT);
    case EXPR_CONTEXT:
        return translate_as(planner, expr, PLAN_CONTEXT);
    case EXPR_PATH:
    case EXPR_FILTER:
        return translate_path(planner, expr);
    case EXPR_CHAIN:
        return translate_as(planner, expr, PLAN_CHAIN);
    case EXPR_CARRY:
        return translate_as(planner, expr, PLAN_CHAIN_VALUE);
    case EXPR_SLOT:
        return with_index(translate_as(planner, expr, PLAN_SLOT), expr->slot);
    case EXPR_IF:
        return translate_as(planner, expr, PLAN_IF);
    case EXPR_VARIABLE:
        return translate_with_variable(planner, expr, PLAN_VARIABLE);
    case EXPR_LET:
        return translate_with_variable(planner, expr, PLAN_LET);
    case EXPR_FOR:
        return translate_with_variable(planner, expr, PLAN_FOR);
    case EXPR_SOME:
        return translate_with_variable(planner, expr, PLAN_SOME);
    case EXPR_MAP:
        return translate_with_variable(planner, expr, PLAN_MAP);
    }
    UNREACHABLE();
}
