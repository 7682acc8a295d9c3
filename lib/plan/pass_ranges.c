// Positional predicates as ranges, so that no list of nodes and positions is built. The translation
// has noted which predicates are ranges; query/positions.h says what that means.
#include "plan/planner.h"

static void add_operands(Planner *planner, Stage *stage, Plan *const *more, size_t count) {
    Plan **operands = plan_list(planner, stage->operand_count + count);
    if (operands == NULL)
        return;
    for (size_t i = 0; i < stage->operand_count; i++)
        operands[i] = stage->operands[i];
    for (size_t i = 0; i < count; i++)
        operands[stage->operand_count + i] = more[i];
    stage->operands = operands;
    stage->operand_count += count;
}

// Neighbouring ranges, as in [position() > 1][2], make one stage.
static void add_range_stage(Planner *planner, StageList *stages, Stage range) {
    Stage *before = stages->count > 0 ? &ARRAY_LAST(*stages) : NULL;
    if (before != NULL && before->kind == STAGE_RANGE && before->reverse == range.reverse &&
        before->range_tests + range.range_tests <= MOST_RANGE_TESTS) {
        add_operands(planner, before, range.operands, 1);
        before->range_tests += range.range_tests;
    } else {
        range.kind = STAGE_RANGE;
        stages_add(planner, stages, range);
    }
}

// If the stages begin with a step, filters and a range stage, makes those one ranged step.
// Precondition: they start from one node, and the filters cannot fail.
static void make_ranged_step(Planner *planner, StageList *stages) {
    Stage *items = stages->items, step = items[0];
    size_t range = 1;
    while (range < stages->count &&
           (items[range].kind == STAGE_SORT ||
            (items[range].kind == STAGE_FILTER && !items[range].operands[0]->can_fail)))
        range++;
    if (step.kind != STAGE_NAVIGATE || range == stages->count || items[range].kind != STAGE_RANGE)
        return;
    step.operands = plan_list(planner, range);
    for (size_t i = 1; i < range && !planner->failed; i++)
        if (items[i].kind == STAGE_FILTER)
            step.operands[step.operand_count++] = items[i].operands[0];
    step.kind = STAGE_RANGED_STEP;
    step.reverse = items[range].reverse;
    step.filter_count = step.operand_count;
    step.range_tests = items[range].range_tests;
    add_operands(planner, &step, items[range].operands, items[range].operand_count);
    items[0] = step;
    items[1] = (Stage){.kind = STAGE_SORT};
    stages->count -= range - 1;
    memmove(items + 2, items + range + 1, (stages->count - 2) * sizeof *items);
}

// Whether the body of a STAGE_FOR_EACH does the same to a whole stream as to each node of it.
static bool works_on_streams(const Plan *body) {
    for (size_t i = 0; i < body->stage_count; i++)
        if (!stage_is_nodewise(&body->stages[i]))
            return false;
    return body->stages[0].kind == STAGE_RANGED_STEP;
}

// Precondition: the predicate is a range.
Plan *make_ranges(Planner *planner, Plan *plan) {
    if (plan->kind != PLAN_PATH)
        return plan;
    PlanKind source = plan->operands[0]->kind;
    StageList stages = {0};
    for (const Stage *stage = plan->stages; stage < plan->stages + plan->stage_count; stage++) {
        const Plan *body = stage->kind == STAGE_FOR_EACH ? stage->operands[0] : NULL;
        // From a single node there is nothing to take separately.
        bool alone = stage == plan->stages && (source == PLAN_CONTEXT || source == PLAN_ROOT);
        if (stage->kind == STAGE_POSITIONS && stage->range_tests > 0)
            add_range_stage(planner, &stages, *stage);
        else if (body != NULL && plan_is_relative_path(body) && (alone || works_on_streams(body)))
            stages_copy(planner, &stages, body, 0, body->stage_count);
        else
            stages_add(planner, &stages, *stage);
    }
    if (source == PLAN_CONTEXT && !planner->failed)
        make_ranged_step(planner, &stages);
    return plan_restage(planner, plan, &stages);
}
