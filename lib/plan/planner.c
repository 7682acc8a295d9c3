// From normal forms to finished plans: the translation, then each pass in turn. A pass must be
// right whichever of the others run.
#include "plan/planner.h"

static void rewrite_if(Planner *planner, Pass pass, Rewrite *rewrite) {
    if (planner_runs(planner, pass) && !planner->failed)
        planner_rewrite(planner, rewrite);
}

static void run_if(Planner *planner, Pass pass, void (*run)(Planner *planner)) {
    if (planner_runs(planner, pass) && !planner->failed)
        run(planner);
}

static void run_passes(Planner *planner) {
    rewrite_if(planner, PASS_CONSTANTS, fold_constants);
    rewrite_if(planner, PASS_FUSION, fuse_steps);
    rewrite_if(planner, PASS_KEYS, look_up_by_key);
    rewrite_if(planner, PASS_REDUCTIONS, reduce_by_folds);
    rewrite_if(planner, PASS_COMPARISONS, simplify_comparisons);
    rewrite_if(planner, PASS_UNIONS, split_unions);
    rewrite_if(planner, PASS_RANGES, make_ranges);
    rewrite_if(planner, PASS_NARROWING, narrow_paths);
    run_if(planner, PASS_GROUPS, cache_by_value);
    run_if(planner, PASS_ANCHORS, cache_by_anchor);
    rewrite_if(planner, PASS_STEP_FUNCTIONS, add_step_functions);
    rewrite_if(planner, PASS_ORDER, drop_sorts);
    rewrite_if(planner, PASS_BACKWARD, scan_backward);
    rewrite_if(planner, PASS_JOINS, index_joins);
    run_if(planner, PASS_HOISTING, hoist);
    if (!planner->failed)
        planner_rewrite(planner, choose_join_index);
    rewrite_if(planner, PASS_TABLES, choose_fold_method);
    if (!planner->failed)
        cache_nested_predicates(planner);
    run_if(planner, PASS_SHARING, share_subplans);
    run_if(planner, PASS_TRAVERSAL, share_traversal);
    run_if(planner, PASS_KEY_TOTALS, total_by_key);
}

static bool needs_state(const Plan *plan) {
    switch (plan->kind) {
    case PLAN_UNION:
    case PLAN_PATH:
    case PLAN_LOOKUP:
    case PLAN_BY_KEY:
    case PLAN_IN_SET:
    case PLAN_LET:
    case PLAN_FOR:
    case PLAN_MAP:
    case PLAN_ONCE:
    case PLAN_CACHE:
    case PLAN_CACHE_BY_VALUE:
    case PLAN_TOTAL_BY_KEY:
        return true;
    case PLAN_FOLD:
        return plan->method == FOLD_BY_TABLE || plan->method == FOLD_BY_RUNNING_TOTAL;
    case PLAN_CONSTANT:
    case PLAN_POSITION:
    case PLAN_SIZE:
    case PLAN_VALUE:
    case PLAN_ROOT:
    case PLAN_CONTEXT:
    case PLAN_SLOT:
    case PLAN_VARIABLE:
    case PLAN_IF:
    case PLAN_SOME:
    case PLAN_AGGREGATE:
    case PLAN_SCAN:
    case PLAN_CHAIN_VALUE:
    case PLAN_CHAIN:
    case PLAN_OR:
    case PLAN_AND:
    case PLAN_APPLY:
    case PLAN_DIFFERS:
    case PLAN_FEWEST:
    case PLAN_MEMBER:
        return false;
    }
    UNREACHABLE();
}

// An index or a table serves every probe and every starting node, so it outlasts their variables.
static VariableSet state_variables(const Plan *plan) {
    if (plan->kind == PLAN_CACHE_BY_VALUE || plan->kind == PLAN_TOTAL_BY_KEY)
        return plan->state_variables; // its pass has set them
    if (plan->kind == PLAN_LET)
        return plan->operands[0]->variables;
    if (plan->kind == PLAN_FOLD && plan_starts_elsewhere(plan->operands[0]))
        return variables_of_stages(plan->operands[0], 0) |
               (plan->operand_count > 1 ? plan->operands[1]->variables : 0);
    if (plan->kind != PLAN_LOOKUP && plan->kind != PLAN_BY_KEY)
        return plan->variables;
    const Plan *candidates = plan->operands[1];
    return (plan->kind == PLAN_BY_KEY ? plan_outer_variables(plan, 2) : 0) |
           (plan->shared_step == NO_STAGE ? candidates->variables
                                          : variables_of_stages(candidates, plan->shared_step));
}

static Plan *assign_states(Planner *planner, Plan *plan) {
    PlanSet *set = planner->set;
    plan->state = needs_state(plan) ? set->state_count++ : UINT32_MAX;
    plan->state_variables = state_variables(plan);
    if (plan->variable >= set->variable_count)
        set->variable_count = plan->variable + 1;
    plan->first_stage = set->stage_count;
    set->stage_count += (uint32_t)plan->stage_count;
    return plan;
}

const PlanSet *plans_make(const PlanSource *sources, size_t count, unsigned skipped_passes,
                          bool strict, Arena *arena, Error *error) {
    PlanSet *set = ARENA_NEW(arena, PlanSet, 1);
    Planner planner = {.arena = arena,
                       .strict = strict,
                       .skipped_passes = skipped_passes,
                       .sources = sources,
                       .set = set,
                       .failed = set == NULL};
    Plan **roots = plan_list(&planner, count);
    for (size_t i = 0; i < count && !planner.failed; i++) {
        roots[i] = translate(&planner, sources[i].expr);
        if (sources[i].first_only && sources[i].expr->type == TYPE_NODES)
            roots[i] = plan_fold(&planner, FOLD_FIRST, roots[i]);
    }
    if (!planner.failed) {
        *set = (PlanSet){.roots = roots, .root_count = count};
        run_passes(&planner);
    }
    if (!planner.failed)
        planner_rewrite(&planner, assign_states);
    if (planner.failed)
        error_memory(error);
    return planner.failed ? NULL : set;
}
