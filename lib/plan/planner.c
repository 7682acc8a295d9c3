// From normal forms to finished plans: the translation, then each pass in turn.
#include "plan/planner.h"

static const struct {
    Rewrite *rewrite; // of each plan by itself, or else:
    void (*run)(Planner *planner);
} passes[PASS_COUNT] = {
    [PASS_CONSTANTS] = {fold_constants, NULL},
    [PASS_FUSION] = {fuse_steps, NULL},
    [PASS_REDUCTIONS] = {reduce_by_folds, NULL},
    [PASS_COMPARISONS] = {simplify_comparisons, NULL},
    [PASS_UNIONS] = {split_unions, NULL},
    [PASS_RANGES] = {make_ranges, NULL},
    [PASS_STEP_FUNCTIONS] = {add_step_functions, NULL},
    [PASS_ORDER] = {drop_order, NULL},
    [PASS_BACKWARD] = {scan_backward, NULL},
    [PASS_JOINS] = {index_joins, NULL},
    [PASS_TABLES] = {allow_tables, NULL},
    [PASS_HOISTING] = {NULL, hoist},
    [PASS_PARENTS] = {NULL, cache_by_parent},
    [PASS_SHARING] = {NULL, share_subplans},
    [PASS_TRAVERSAL] = {NULL, share_traversal},
};

static Plan *number(Planner *planner, Plan *plan) {
    PlanKind kind = plan->kind;
    if (plan->operand_count > 0 && kind != PLAN_APPLY && kind != PLAN_OR && kind != PLAN_AND &&
        (kind != PLAN_FOLD || plan->tabled))
        plan->id = planner->set->plan_count++;
    plan->first_stage = planner->set->stage_count;
    planner->set->stage_count += (uint32_t)plan->stage_count;
    return plan;
}

const PlanSet *plans_make(const PlanSource *sources, size_t count, unsigned skipped_passes,
                          ConstantFolder folder, Arena *arena, Error *error) {
    PlanSet *set = ARENA_NEW(arena, PlanSet, 1);
    Plan **roots = ARENA_NEW(arena, Plan *, count);
    Planner planner = {arena, folder, sources, set, 0, set == NULL || roots == NULL, NULL};
    for (size_t i = 0; i < count && !planner.failed; i++) {
        roots[i] = translate(&planner, sources[i].expr);
        if (sources[i].first_only && sources[i].expr->type == TYPE_NODES)
            roots[i] = plan_fold(&planner, FOLD_FIRST, roots[i]);
    }
    if (!planner.failed)
        *set = (PlanSet){.roots = roots, .root_count = count};
    for (Pass pass = 0; pass < PASS_COUNT && !planner.failed; pass++) {
        if (pass == PASS_SHARING)
            place_caches(&planner);
        if (skipped_passes >> pass & 1)
            continue;
        if (passes[pass].rewrite != NULL)
            planner_rewrite(&planner, passes[pass].rewrite);
        else
            passes[pass].run(&planner);
    }
    if (!planner.failed)
        planner_rewrite(&planner, number);
    if (planner.failed)
        error_memory(error);
    return planner.failed ? NULL : set;
}
