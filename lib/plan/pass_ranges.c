// Positional predicates as ranges, so that no list of nodes and positions is built.
#include "plan/planner.h"

#include <math.h>

enum { NOT_A_RANGE = MAX_RANGE_TESTS + 1 };

// How many comparisons make up the predicate, if it is a range: comparisons of position() with
// what depends at most on last(), under and, or and not.
static size_t range_tests(const Plan *plan) {
    if (plan->uses & (USES_NODE | USES_CARRY))
        return NOT_A_RANGE;
    if (!(plan->uses & USES_POSITION))
        return 1;
    if (plan->kind == PLAN_APPLY && plan->operation.kind == EXPR_COMPARE) {
        const Plan *left = plan->operands[0], *right = plan->operands[1];
        const Plan *bound = left->kind == PLAN_POSITION ? right : left;
        return (left->kind == PLAN_POSITION || right->kind == PLAN_POSITION) &&
                       bound->type == TYPE_NUMBER && !(bound->uses & USES_POSITION)
                   ? 1
                   : NOT_A_RANGE;
    }
    if (plan->kind != PLAN_OR && plan->kind != PLAN_AND &&
        !(plan->kind == PLAN_APPLY && plan->operation.function == FN_NOT))
        return NOT_A_RANGE;
    size_t tests = 0;
    for (size_t i = 0; i < plan->operand_count && tests < NOT_A_RANGE; i++)
        tests += range_tests(plan->operands[i]);
    return tests;
}

static bool is_sum(const Plan *plan) {
    return plan->kind == PLAN_APPLY && plan->operation.kind == EXPR_ARITHMETIC &&
           (plan->operation.op == OP_ADD || plan->operation.op == OP_SUBTRACT);
}

// Whether it is a whole number small enough for sums of a few to be exact.
static bool is_whole(const Plan *plan) {
    if (plan->kind == PLAN_CONSTANT)
        return plan->type == TYPE_NUMBER && fabs(plan->number) <= UINT32_MAX &&
               plan->number == floor(plan->number);
    if (is_sum(plan))
        return is_whole(plan->operands[0]) && is_whole(plan->operands[1]);
    return plan->kind == PLAN_POSITION || plan->kind == PLAN_SIZE ||
           (plan->kind == PLAN_FOLD && plan->fold == FOLD_COUNT);
}

// Solves a comparison such as last() - position() < 2 for position().
static Plan *solved(Planner *planner, Plan *test) {
    if (test->kind != PLAN_APPLY || test->operation.kind != EXPR_COMPARE ||
        !is_whole(test->operands[0]) || !is_whole(test->operands[1]))
        return test;
    bool mirrored = !(test->operands[0]->uses & USES_POSITION);
    Plan *unknown = test->operands[mirrored], *known = test->operands[!mirrored];
    Operator op = mirrored ? operator_mirrored(test->operation.op) : test->operation.op;
    while (known != NULL && is_sum(unknown)) {
        bool second = !(unknown->operands[0]->uses & USES_POSITION),
             adds = unknown->operation.op == OP_ADD;
        Plan *term = unknown->operands[!second];
        known = second && !adds ? plan_binary(planner, OP_SUBTRACT, term, known)
                                : plan_binary(planner, adds ? OP_SUBTRACT : OP_ADD, known, term);
        op = second && !adds ? operator_mirrored(op) : op;
        unknown = unknown->operands[second];
    }
    Plan *result = plan_binary(planner, op, unknown, known);
    return result != NULL && unknown->kind == PLAN_POSITION ? result : test;
}

static Plan *conjunction(Planner *planner, const Plan *whole, bool positional) {
    Plan **parts = ARENA_NEW(planner->arena, Plan *, whole->operand_count);
    size_t count = 0;
    planner->failed |= parts == NULL;
    for (size_t i = 0; parts != NULL && i < whole->operand_count; i++)
        if (plan_is_positional(whole->operands[i]) == positional)
            parts[count++] = whole->operands[i];
    if (count <= 1)
        return count == 1 ? parts[0] : NULL;
    return plan_make(
        planner,
        (Plan){.kind = PLAN_AND, .type = TYPE_BOOLEAN, .operands = parts, .operand_count = count});
}

static void add_operands(Planner *planner, Stage *stage, Plan *const *more, size_t count) {
    Plan **operands = ARENA_NEW(planner->arena, Plan *, stage->operand_count + count);
    planner->failed |= operands == NULL;
    if (operands == NULL)
        return;
    for (size_t i = 0; i < stage->operand_count + count; i++)
        operands[i] =
            i < stage->operand_count ? stage->operands[i] : more[i - stage->operand_count];
    stage->operands = operands;
    stage->operand_count += count;
}

// [range and test] is [range][test], and neighbouring ranges make one slice.
static void add_positions(Planner *planner, StageList *stages, Stage stage) {
    Plan *range = stage.operands[0], *rest = NULL;
    if (range->kind == PLAN_AND) {
        rest = conjunction(planner, range, false);
        range = conjunction(planner, range, true);
    }
    size_t tests = range != NULL ? range_tests(range) : NOT_A_RANGE;
    if (tests > MAX_RANGE_TESTS) {
        stages_add(planner, stages, stage);
        return;
    }
    Stage *last = stages->count > 0 ? &ARRAY_LAST(*stages) : NULL;
    bool joins = last != NULL && last->kind == STAGE_SLICE && last->reverse == stage.reverse;
    for (size_t i = 0; joins && i < last->operand_count; i++)
        tests += range_tests(last->operands[i]);
    if (joins && tests <= MAX_RANGE_TESTS) {
        add_operands(planner, last, &range, 1);
    } else {
        Stage slice = stage_of(planner, STAGE_SLICE, range);
        slice.reverse = stage.reverse;
        stages_add(planner, stages, slice);
    }
    if (rest != NULL)
        stages_add(planner, stages, stage_of(planner, STAGE_FILTER, rest));
}

static bool counts_positions(const Plan *path) {
    for (size_t i = 0; i < path->stage_count; i++)
        if (path->stages[i].kind == STAGE_POSITIONS || path->stages[i].kind == STAGE_SLICE)
            return true;
    return false;
}

// A slice of the first step from the context node becomes a pick.
static void make_pick(Planner *planner, StageList *stages) {
    Stage *items = stages->items, pick = items[0];
    size_t slice = 1;
    while (slice < stages->count &&
           (items[slice].kind == STAGE_ORDER || items[slice].kind == STAGE_FILTER))
        slice++;
    if (pick.kind != STAGE_NAVIGATE || slice == stages->count || items[slice].kind != STAGE_SLICE)
        return;
    pick.operands = ARENA_NEW(planner->arena, Plan *, slice);
    planner->failed |= pick.operands == NULL;
    for (size_t i = 1; i < slice && !planner->failed; i++)
        if (items[i].kind == STAGE_FILTER)
            pick.operands[pick.operand_count++] = items[i].operands[0];
    pick.kind = STAGE_PICK;
    pick.reverse = items[slice].reverse;
    pick.filter_count = pick.operand_count;
    add_operands(planner, &pick, items[slice].operands, items[slice].operand_count);
    items[0] = pick;
    items[1] = (Stage){.kind = STAGE_ORDER};
    stages->count -= slice - 1;
    memmove(items + 2, items + slice + 1, (stages->count - 2) * sizeof *items);
}

// Precondition: the predicate is a range, or the conjunction of one and a test of the node alone.
Plan *make_ranges(Planner *planner, Plan *plan) {
    if (plan->kind != PLAN_PATH)
        return plan->uses & USES_POSITION ? solved(planner, plan) : plan;
    PlanKind source = plan->operands[0]->kind;
    StageList stages = {0};
    for (const Stage *stage = plan->stages; stage < plan->stages + plan->stage_count; stage++) {
        const Plan *body = stage->kind == STAGE_EACH ? stage->operands[0] : NULL;
        // From a single node there is nothing to take separately.
        bool alone = stage == plan->stages && (source == PLAN_CONTEXT || source == PLAN_ROOT);
        if (stage->kind == STAGE_POSITIONS)
            add_positions(planner, &stages, *stage);
        else if (body == NULL ||
                 (!alone && (body->stages[0].kind != STAGE_PICK || counts_positions(body))))
            stages_add(planner, &stages, *stage);
        else
            for (size_t i = 0; i < body->stage_count; i++)
                stages_add(planner, &stages, body->stages[i]);
    }
    if (source == PLAN_CONTEXT && !planner->failed && stages.count > 0)
        make_pick(planner, &stages);
    return plan_restage(planner, plan, &stages);
}
