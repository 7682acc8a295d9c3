// Making plans, and walking over them.
#include "plan/planner.h"

static void *copy_of(Planner *planner, const void *items, size_t size) {
    void *copy = arena_bytes(planner->arena, size);
    planner->failed |= copy == NULL;
    return copy != NULL && size > 0 ? memcpy(copy, items, size) : copy;
}

static unsigned own_uses(PlanKind kind) {
    switch (kind) {
    case PLAN_POSITION:
        return USES_POSITION;
    case PLAN_SIZE:
        return USES_SIZE;
    case PLAN_CARRY:
        return USES_CARRY;
    case PLAN_VALUE:
    case PLAN_CONTEXT:
    case PLAN_MEMBER:
        return USES_NODE;
    default:
        return 0;
    }
}

static bool builds_string(const Plan *plan) {
    Function function = plan->operation.function;
    return function != FN_SUBSTRING && function != FN_SUBSTRING_BEFORE &&
           function != FN_SUBSTRING_AFTER && function != FN_STRING && function != FN_NAME &&
           function != FN_LOCAL_NAME && function != FN_NAMESPACE_URI;
}

void plan_update(Plan *plan) {
    bool bulky_operand = false;
    plan->uses = own_uses(plan->kind);
    plan->only_parent = !(plan->uses & USES_NODE);
    plan->nesting = 0;
    for (size_t i = 0; i < plan->operand_count; i++) {
        const Plan *operand = plan->operands[i];
        plan->uses |= operand->uses;
        plan->only_parent &= operand->only_parent;
        bulky_operand |= operand->bulky;
        plan->nesting = operand->nesting > plan->nesting ? operand->nesting : plan->nesting;
    }
    for (const Stage *stage = plan->stages; stage < plan->stages + plan->stage_count; stage++) {
        plan->stops_early |= stage->kind == STAGE_SLICE || stage->kind == STAGE_FIRST_DMAX ||
                             stage->navigation == NAVIGATE_BACKWARD;
        for (size_t i = 0; i < stage->operand_count; i++) {
            unsigned nesting = stage->operands[i]->nesting + (stage->kind != STAGE_EACH);
            plan->nesting = nesting > plan->nesting ? nesting : plan->nesting;
        }
    }
    if (plan->kind == PLAN_CHAIN)
        plan->uses &= ~(unsigned)USES_CARRY;
    if (plan->kind == PLAN_PATH && plan->operands[0]->kind == PLAN_CONTEXT)
        plan->only_parent = stage_has_axis(plan->stages) && plan->stages->axis == AXIS_PARENT;
    plan->bulky = plan->kind == PLAN_PATH || plan->kind == PLAN_UNION ||
                  (plan->kind == PLAN_APPLY &&
                   (plan->type == TYPE_NODES ||
                    (plan->type == TYPE_STRING && (bulky_operand || builds_string(plan)))));
}

Plan *plan_make(Planner *planner, Plan parts) {
    for (size_t i = 0; i < parts.operand_count; i++)
        planner->failed |= parts.operands[i] == NULL;
    parts.operands = copy_of(planner, parts.operands, parts.operand_count * sizeof(Plan *));
    parts.stages = copy_of(planner, parts.stages, parts.stage_count * sizeof(Stage));
    if (planner->failed)
        return NULL;
    parts.visit = 0;
    plan_update(&parts);
    return copy_of(planner, &parts, sizeof parts);
}

Plan *plan_leaf(Planner *planner, PlanKind kind, Type type) {
    return plan_make(planner, (Plan){.kind = kind, .type = type});
}

static Plan *plan_over(Planner *planner, Plan parts, Plan *operand) {
    parts.operands = &operand;
    parts.operand_count = 1;
    return plan_make(planner, parts);
}

Plan *plan_wrap(Planner *planner, PlanKind kind, Plan *operand) {
    if (operand == NULL)
        return NULL;
    Type type = kind == PLAN_MEMBER ? TYPE_BOOLEAN : operand->type;
    return plan_over(planner, (Plan){.kind = kind, .type = type}, operand);
}

Plan *plan_fold(Planner *planner, FoldKind fold, Plan *nodes) {
    Type type = fold == FOLD_EXISTS ? TYPE_BOOLEAN : fold == FOLD_FIRST ? TYPE_NODES : TYPE_NUMBER;
    return plan_over(planner, (Plan){.kind = PLAN_FOLD, .type = type, .fold = fold}, nodes);
}

Plan *plan_call(Planner *planner, Function function, Type type, Plan *operand) {
    Operation call = {EXPR_CALL, OP_EQUAL, function};
    return plan_over(planner, (Plan){.kind = PLAN_APPLY, .type = type, .operation = call}, operand);
}

Plan *plan_binary(Planner *planner, Operator op, Plan *left, Plan *right) {
    bool compares = op < OP_ADD;
    return plan_make(planner,
                     (Plan){.kind = PLAN_APPLY,
                            .type = compares ? TYPE_BOOLEAN : TYPE_NUMBER,
                            .operation = {compares ? EXPR_COMPARE : EXPR_ARITHMETIC, op, FN_TRUE},
                            .operands = (Plan *[]){left, right},
                            .operand_count = 2});
}

Plan *plan_path(Planner *planner, Plan *source, StageList *stages) {
    Plan parts = {.kind = PLAN_PATH,
                  .type = TYPE_NODES,
                  .stages = stages->items,
                  .stage_count = stages->count};
    Plan *path = stages->count > 0 ? plan_over(planner, parts, source) : source;
    free(stages->items);
    *stages = (StageList){0};
    return planner->failed ? NULL : path;
}

Plan *plan_restage(Planner *planner, Plan *path, StageList *stages) {
    if (stages->count > path->stage_count || stages->count == 0 || planner->failed)
        return plan_path(planner, path->operands[0], stages);
    memcpy(path->stages, stages->items, stages->count * sizeof(Stage));
    path->stage_count = stages->count;
    free(stages->items);
    return path;
}

Plan *plan_filter(Planner *planner, Plan *nodes, Plan *predicate) {
    StageList stages = {0};
    for (size_t i = 0; i < nodes->stage_count; i++) {
        Stage stage = nodes->stages[i];
        stage.operands = copy_of(planner, stage.operands, stage.operand_count * sizeof(Plan *));
        stages_add(planner, &stages, stage);
    }
    stages_add(planner, &stages, stage_of(planner, STAGE_FILTER, predicate));
    return plan_path(planner, nodes->kind == PLAN_PATH ? nodes->operands[0] : nodes, &stages);
}

void stages_add(Planner *planner, StageList *stages, Stage stage) {
    planner->failed |= !ARRAY_PUSH(*stages, stage);
}

Stage stage_of(Planner *planner, StageKind kind, Plan *operand) {
    planner->failed |= operand == NULL;
    Plan **operands = copy_of(planner, &operand, sizeof(Plan *));
    return (Stage){.kind = kind, .operands = operands, .operand_count = !planner->failed};
}

static Plan *visit(Planner *planner, Plan *plan, Rewrite *rewrite) {
    if (plan->visit == planner->visit)
        return plan->rewritten;
    for (size_t i = 0; i < plan->operand_count; i++)
        plan->operands[i] = visit(planner, plan->operands[i], rewrite);
    for (Stage *stage = plan->stages; stage < plan->stages + plan->stage_count; stage++)
        for (size_t i = 0; i < stage->operand_count; i++)
            stage->operands[i] = visit(planner, stage->operands[i], rewrite);
    plan_update(plan);
    Plan *result = planner->failed ? NULL : rewrite(planner, plan);
    planner->failed |= result == NULL;
    plan->visit = planner->visit;
    plan->rewritten = result != NULL ? result : plan;
    plan_update(plan->rewritten);
    return plan->rewritten;
}

void planner_rewrite(Planner *planner, Rewrite *rewrite) {
    planner->visit++;
    for (size_t i = 0; i < planner->set->root_count; i++)
        planner->set->roots[i] = visit(planner, planner->set->roots[i], rewrite);
}
