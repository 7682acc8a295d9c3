// The normal form as a plan, with nothing improved: every step is followed by a sort, and a step
// with a positional predicate runs from each node separately. Linear in the query.
#include "plan/planner.h"

static void add_predicates(Planner *planner, StageList *stages, const Expr *const *predicates,
                           size_t count, bool reverse) {
    for (size_t i = 0; i < count; i++) {
        StageKind kind = expr_is_positional(predicates[i]) ? STAGE_POSITIONS : STAGE_FILTER;
        Stage stage = stage_of(planner, kind, translate(planner, predicates[i]));
        stage.reverse = reverse && kind == STAGE_POSITIONS;
        stages_add(planner, stages, stage);
    }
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
        add_predicates(planner, &body, step->predicates, counted, axis_info[step->axis].reverse);
        Plan *context = plan_leaf(planner, PLAN_CONTEXT, TYPE_NODES);
        stage = stage_of(planner, STAGE_EACH, plan_path(planner, context, &body));
    }
    stages_add(planner, stages, stage);
    stages_add(planner, stages, (Stage){.kind = STAGE_ORDER});
    if (counted < step->predicate_count)
        add_predicates(planner, stages, step->predicates + counted, step->predicate_count - counted,
                       false);
}

// Gives the source.
static Plan *add_stages(Planner *planner, StageList *stages, const Expr *expr) {
    if (expr->kind != EXPR_PATH && expr->kind != EXPR_FILTER)
        return translate(planner, expr);
    Plan *source = add_stages(planner, stages, expr->operands[0]);
    add_predicates(planner, stages, expr->operands + 1, expr->operand_count - 1, false);
    for (size_t i = 0; i < expr->step_count; i++)
        if (!step_is_bare(&expr->steps[i], AXIS_SELF))
            add_step(planner, stages, &expr->steps[i]);
    return source;
}

__attribute__((noinline)) static Plan *assemble(Planner *planner, const Expr *expr, PlanKind kind,
                                                Plan **operands) {
    Plan parts = {.kind = kind, .type = expr->type, .operation = expr_operation(expr)};
    parts.operands = operands;
    parts.operand_count = expr->operand_count;
    if (expr->kind == EXPR_NUMBER)
        parts.number = expr->number;
    if (expr->kind == EXPR_STRING)
        parts.string = expr->string;
    if (expr->kind == EXPR_SLOT)
        parts.index = expr->slot;
    return plan_make(planner, parts);
}

static Plan *translate_as(Planner *planner, const Expr *expr, PlanKind kind) {
    Plan **operands = ARENA_NEW(planner->arena, Plan *, expr->operand_count);
    planner->failed |= operands == NULL;
    for (size_t i = 0; i < expr->operand_count && !planner->failed; i++)
        operands[i] = translate(planner, expr->operands[i]);
    return planner->failed ? NULL : assemble(planner, expr, kind, operands);
}

// A function that reads only the first node of its argument.
static Plan *of_first(Planner *planner, const Expr *call, Plan *nodes) {
    if (nodes == NULL)
        return NULL;
    if (nodes->kind != PLAN_CONTEXT)
        return plan_call(planner, call->function, call->type,
                         plan_fold(planner, FOLD_FIRST, nodes));
    if (call->function != FN_STRING && call->function != FN_NUMBER)
        return plan_call(planner, call->function, call->type, nodes);
    Plan *value = plan_leaf(planner, PLAN_VALUE, TYPE_STRING);
    return call->function == FN_STRING ? value : plan_call(planner, FN_NUMBER, TYPE_NUMBER, value);
}

static Plan *translate_call(Planner *planner, const Expr *call) {
    if (call->function == FN_POSITION || call->function == FN_LAST)
        return translate_as(planner, call, call->function == FN_LAST ? PLAN_SIZE : PLAN_POSITION);
    if (call->operand_count != 1 || call->operands[0]->type != TYPE_NODES)
        return translate_as(planner, call, PLAN_APPLY);
    switch (call->function) {
    case FN_BOOLEAN:
        return plan_fold(planner, FOLD_EXISTS, translate(planner, call->operands[0]));
    case FN_COUNT:
        return plan_fold(planner, FOLD_COUNT, translate(planner, call->operands[0]));
    case FN_SUM:
        return plan_fold(planner, FOLD_SUM, translate(planner, call->operands[0]));
    case FN_STRING:
    case FN_NUMBER:
    case FN_NAME:
    case FN_LOCAL_NAME:
    case FN_NAMESPACE_URI:
        return of_first(planner, call, translate(planner, call->operands[0]));
    default:
        return translate_as(planner, call, PLAN_APPLY);
    }
}

Plan *translate(Planner *planner, const Expr *expr) {
    static const PlanKind kinds[] = {
        [EXPR_NUMBER] = PLAN_CONSTANT, [EXPR_STRING] = PLAN_CONSTANT,
        [EXPR_OR] = PLAN_OR,           [EXPR_AND] = PLAN_AND,
        [EXPR_COMPARE] = PLAN_APPLY,   [EXPR_ARITHMETIC] = PLAN_APPLY,
        [EXPR_NEGATE] = PLAN_APPLY,    [EXPR_UNION] = PLAN_UNION,
        [EXPR_ROOT] = PLAN_ROOT,       [EXPR_CONTEXT] = PLAN_CONTEXT,
        [EXPR_CHAIN] = PLAN_CHAIN,     [EXPR_CARRY] = PLAN_CARRY,
        [EXPR_SLOT] = PLAN_SLOT,
    };
    if (expr->kind == EXPR_CALL)
        return translate_call(planner, expr);
    if (expr->kind != EXPR_PATH && expr->kind != EXPR_FILTER)
        return translate_as(planner, expr, kinds[expr->kind]);
    StageList stages = {0};
    Plan *source = add_stages(planner, &stages, expr);
    return plan_path(planner, source, &stages);
}
