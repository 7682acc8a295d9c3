// Making plans, and walking over them.
#include "plan/planner.h"

static void *copy_of(Planner *planner, const void *items, size_t size) {
    void *copy = arena_bytes(planner->arena, size);
    planner->failed |= copy == NULL;
    return copy != NULL && size > 0 ? memcpy(copy, items, size) : copy;
}

static bool applies_to_large_value(const Plan *plan) {
    switch (plan->type) {
    case TYPE_NUMBER:
    case TYPE_BOOLEAN:
        return false;
    case TYPE_NODES:
    case TYPE_SEQUENCE:
        return true;
    case TYPE_STRING:
        // substring() takes no memory itself, but holds on to that of its argument.
        for (size_t i = 0; i < plan->operand_count; i++)
            if (plan->operands[i]->may_be_large)
                return true;
        return function_has(plan->operation.function, FUNCTION_BUILDS_STRING);
    }
    UNREACHABLE();
}

static unsigned larger(unsigned a, unsigned b) {
    return a > b ? a : b;
}

// Adds what depends on the kind to what the plan has taken from its operands.
static void update_by_kind(Plan *plan) {
    switch (plan->kind) {
    case PLAN_POSITION:
        plan->uses = USES_POSITION;
        break;
    case PLAN_SIZE:
        plan->uses = USES_SIZE;
        break;
    case PLAN_CHAIN_VALUE:
        plan->uses = USES_CARRY;
        break;
    case PLAN_CHAIN:
        plan->uses &= ~(unsigned)USES_CARRY;
        break;
    case PLAN_VALUE:
    case PLAN_CONTEXT:
    case PLAN_MEMBER:
        plan->uses |= USES_NODE;
        break;
    case PLAN_BY_KEY:
    case PLAN_FEWEST:
    case PLAN_PATH:
    case PLAN_UNION:
        plan->may_be_large = true;
        break;
    case PLAN_APPLY:
        plan->may_be_large = applies_to_large_value(plan);
        // Like a predicate, the argument of id() can hold the same construct again.
        plan->nesting += plan->type == TYPE_NODES;
        break;
    case PLAN_CACHE:
        plan->may_be_large = plan->type == TYPE_STRING;
        break;
    case PLAN_ONCE:
        plan->may_be_large = plan_reads_context(plan) && !type_is_packed(plan->type);
        break;
    case PLAN_FOLD:
        if (plan->operand_count > 1)
            plan->nesting = larger(plan->nesting, plan->operands[1]->nesting + 1);
        break;
    case PLAN_VARIABLE:
        plan->variables = variable_bit(plan->variable);
        break;
    case PLAN_SLOT:
        plan->variables = variable_bit(SLOTS_VARIABLE);
        break;
    case PLAN_IF:
    case PLAN_LET:
    case PLAN_AGGREGATE:
        plan->may_be_large = !type_is_packed(plan->type);
        break;
    case PLAN_FOR:
    case PLAN_SOME:
    case PLAN_MAP:
        plan->may_be_large = !type_is_packed(plan->type);
        plan->nesting = larger(plan->nesting, plan->operands[1]->nesting + 1);
        break;
    case PLAN_CONSTANT:
    case PLAN_ROOT:
    case PLAN_SCAN:
    case PLAN_OR:
    case PLAN_AND:
    case PLAN_LOOKUP:
    case PLAN_IN_SET:
    case PLAN_DIFFERS:
    case PLAN_CACHE_BY_VALUE:
    case PLAN_TOTAL_BY_KEY:
        break;
    }
}

bool operand_has_own_context(const Plan *plan, size_t index) {
    return ((plan->kind == PLAN_MAP || plan->kind == PLAN_FOLD) && index == 1) ||
           (plan->kind == PLAN_BY_KEY && index == 2);
}

VariableSet plan_outer_variables(const Plan *plan, size_t index) {
    // Its own variable hides all that come after it.
    bool hides = plan->binds && index + 1 == plan->operand_count;
    return plan->operands[index]->variables &
           (hides ? variables_before(plan->variable) : UINT64_MAX);
}

VariableSet variables_of_stages(const Plan *path, size_t from) {
    VariableSet variables = 0;
    for (const Stage *stage = path->stages + from; stage < path->stages + path->stage_count;
         stage++)
        for (size_t i = 0; i < stage->operand_count; i++)
            variables |= stage->operands[i]->variables;
    return variables;
}

void plan_update(Plan *plan) {
    assert((plan->kind == PLAN_PATH) == (plan->stage_count > 0));
    plan->uses = plan->nesting = 0;
    plan->variables = 0;
    plan->may_be_large = false;
    plan->can_fail = plan->raises;
    for (size_t i = 0; i < plan->operand_count; i++) {
        const Plan *operand = plan->operands[i];
        plan->uses |= operand_has_own_context(plan, i) ? 0 : operand->uses;
        plan->variables |= plan_outer_variables(plan, i);
        plan->can_fail |= operand->can_fail;
        plan->nesting = larger(plan->nesting, operand->nesting);
    }
    // A stage gives its operands contexts of their own, so what they use does not count.
    for (const Stage *stage = plan->stages; stage < plan->stages + plan->stage_count; stage++) {
        plan->stops_early |= stage->kind == STAGE_RANGE || stage->kind == STAGE_FIRST_DMAX ||
                             stage->navigation == NAVIGATE_BACKWARD;
        bool predicates = stage->kind != STAGE_FOR_EACH;
        for (size_t i = 0; i < stage->operand_count; i++) {
            plan->nesting = larger(plan->nesting, stage->operands[i]->nesting + predicates);
            plan->can_fail |= stage->operands[i]->can_fail;
            plan->variables |= stage->operands[i]->variables;
        }
    }
    update_by_kind(plan);
    plan->uses =
        (plan->uses & ~(unsigned)USES_VARIABLES) | (plan->variables != 0 ? USES_VARIABLES : 0);
}

Plan *plan_make(Planner *planner, Plan parts) {
    for (size_t i = 0; i < parts.operand_count && !planner->failed; i++)
        planner->failed |= parts.operands[i] == NULL;
    if (planner->failed)
        return NULL;
    parts.operands = copy_of(planner, parts.operands, parts.operand_count * sizeof(Plan *));
    parts.stages = copy_of(planner, parts.stages, parts.stage_count * sizeof(Stage));
    if (planner->failed)
        return NULL;
    parts.visit = 0;
    plan_update(&parts);
    return copy_of(planner, &parts, sizeof parts);
}

Plan **plan_list(Planner *planner, size_t count) {
    Plan **list = ARENA_NEW(planner->arena, Plan *, count);
    planner->failed |= list == NULL;
    return list;
}

Plan *plan_of(Planner *planner, PlanKind kind, Type type, Plan **operands, size_t count) {
    return plan_make(
        planner, (Plan){.kind = kind, .type = type, .operands = operands, .operand_count = count});
}

Plan *plan_leaf(Planner *planner, PlanKind kind, Type type) {
    return plan_of(planner, kind, type, NULL, 0);
}

Plan *plan_constant(Planner *planner, Value value) {
    return plan_make(planner, (Plan){.kind = PLAN_CONSTANT, .type = value.type, .constant = value});
}

static Plan *plan_over(Planner *planner, Plan parts, Plan *operand) {
    parts.operands = &operand;
    parts.operand_count = 1;
    return plan_make(planner, parts);
}

Plan *plan_wrap(Planner *planner, PlanKind kind, Plan *operand) {
    return operand != NULL ? plan_of(planner, kind, operand->type, &operand, 1) : NULL;
}

static Type fold_type(FoldKind fold) {
    switch (fold) {
    case FOLD_EXISTS:
        return TYPE_BOOLEAN;
    case FOLD_FIRST:
    case FOLD_LAST:
    case FOLD_FIRST_DMAX:
        return TYPE_NODES;
    case FOLD_COUNT:
    case FOLD_SUM:
    case FOLD_LEAST:
    case FOLD_GREATEST:
    case FOLD_LEAST_KEY:
    case FOLD_GREATEST_KEY:
        return TYPE_NUMBER;
    }
    UNREACHABLE();
}

Plan *plan_fold(Planner *planner, FoldKind fold, Plan *nodes) {
    assert(nodes == NULL || nodes->type == TYPE_NODES);
    return plan_over(
        planner,
        (Plan){.kind = PLAN_FOLD, .type = fold_type(fold), .fold = fold, .shared_step = NO_STAGE},
        nodes);
}

Plan *plan_call(Planner *planner, Function function, Plan *argument) {
    Plan parts = {.kind = PLAN_APPLY,
                  .type = function_info[function].result,
                  .operation = {.kind = EXPR_CALL, .function = function}};
    return plan_over(planner, parts, argument);
}

Plan *plan_binary(Planner *planner, Operator op, Plan *left, Plan *right) {
    bool compares = operator_is_comparison(op);
    return plan_make(
        planner, (Plan){.kind = PLAN_APPLY,
                        .type = compares ? TYPE_BOOLEAN : TYPE_NUMBER,
                        .operation = {.kind = compares ? EXPR_COMPARE : EXPR_ARITHMETIC, .op = op},
                        .operands = (Plan *[]){left, right},
                        .operand_count = 2});
}

Plan *plan_context_value(Planner *planner, Type type) {
    Plan *value = plan_leaf(planner, PLAN_VALUE, TYPE_STRING);
    return type == TYPE_NUMBER ? plan_call(planner, FN_NUMBER, value) : value;
}

Plan *plan_extreme(Planner *planner, Plan *side, bool least) {
    if (side->type != TYPE_NODES)
        return side;
    if (side->kind == PLAN_CONTEXT)
        return plan_context_value(planner, TYPE_NUMBER);
    return plan_fold(planner, least ? FOLD_LEAST : FOLD_GREATEST, side);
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

Plan *plan_beginning(Planner *planner, const Plan *path, size_t length) {
    StageList stages = {0};
    stages_copy(planner, &stages, path, 0, length);
    return plan_path(planner, path->operands[0], &stages);
}

Plan *plan_continue(Planner *planner, Plan *nodes, const Plan *path, size_t from) {
    if (nodes == NULL)
        return NULL;
    StageList stages = {0};
    stages_copy(planner, &stages, nodes, 0, nodes->stage_count);
    stages_copy(planner, &stages, path, from, path->stage_count);
    return plan_path(planner, nodes->kind == PLAN_PATH ? nodes->operands[0] : nodes, &stages);
}

Plan *plan_filter(Planner *planner, Plan *nodes, Plan *predicate) {
    Stage filter = stage_of(planner, STAGE_FILTER, predicate);
    return plan_continue(planner, nodes, &(Plan){.stages = &filter, .stage_count = 1}, 0);
}

Stage stage_of(Planner *planner, StageKind kind, Plan *operand) {
    planner->failed |= operand == NULL;
    Plan **operands = copy_of(planner, &operand, sizeof(Plan *));
    return (Stage){.kind = kind, .operands = operands, .operand_count = !planner->failed};
}

void stages_add(Planner *planner, StageList *stages, Stage stage) {
    planner->failed |= !ARRAY_PUSH(*stages, stage);
}

void stages_copy(Planner *planner, StageList *stages, const Plan *path, size_t from, size_t to) {
    for (size_t i = from; i < to; i++) {
        Stage stage = path->stages[i];
        stage.operands = copy_of(planner, stage.operands, stage.operand_count * sizeof(Plan *));
        stages_add(planner, stages, stage);
    }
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
    if (!planner->failed)
        plan_update(plan->rewritten);
    return plan->rewritten;
}

void planner_rewrite(Planner *planner, Rewrite *rewrite) {
    planner->visit++;
    for (size_t i = 0; i < planner->set->root_count; i++)
        planner->set->roots[i] = visit(planner, planner->set->roots[i], rewrite);
}
