// Passes that turn work on a long path into folds, and let those be computed for all contexts at
// once.
#include "plan/planner.h"

// NaN if any of the nodes is no number, and else 0: 0 div not(nodes[number(.) != number(.)]).
static Plan *nan_if_any_is(Planner *planner, Plan *nodes) {
    Plan *is_nan = plan_binary(planner, OP_NOT_EQUAL, plan_context_value(planner, TYPE_NUMBER),
                               plan_context_value(planner, TYPE_NUMBER));
    Plan *any_nan = plan_fold(planner, FOLD_EXISTS, plan_filter(planner, nodes, is_nan));
    return plan_binary(planner, OP_DIVIDE, plan_constant(planner, value_number(0)),
                       plan_call(planner, FN_NUMBER, plan_call(planner, FN_NOT, any_nan)));
}

// sum(preceding::a/(b * c)) is a fold that takes each node's number from the body of the map.
static Plan *sum_of_map(Planner *planner, Plan *sum) {
    const Plan *map = sum->operands[0];
    if (map->kind != PLAN_MAP || map->binds || map->can_fail || map->uses == 0 ||
        map->operands[1]->type != TYPE_NUMBER || plan_is_positional(map->operands[1]) ||
        !plan_overlaps(map->operands[0]))
        return sum;
    return plan_make(planner, (Plan){.kind = PLAN_FOLD,
                                     .type = TYPE_NUMBER,
                                     .operands = map->operands,
                                     .operand_count = 2,
                                     .fold = FOLD_SUM,
                                     .shared_step = NO_STAGE});
}

// count(for $a in preceding::a return $a) counts the path itself.
static Plan *count_of_map(Planner *planner, Plan *count) {
    const Plan *map = count->operands[0];
    if (map->kind != PLAN_MAP || map->operands[0]->type != TYPE_NODES ||
        map->operands[1]->kind != PLAN_CONTEXT)
        return count;
    return plan_fold(planner, FOLD_COUNT, map->operands[0]);
}

// avg(), min() and max() as folds, which can be put in a table. Precondition: the path overlaps
// from one context to the next, as in max(preceding::a).
Plan *reduce_by_folds(Planner *planner, Plan *plan) {
    if (plan->kind == PLAN_AGGREGATE && plan->operation.function == FN_SUM)
        return sum_of_map(planner, plan);
    if (plan->kind == PLAN_AGGREGATE && plan->operation.function == FN_COUNT)
        return count_of_map(planner, plan);
    if (!plan_calls(plan, FN_AVG) && !plan_calls(plan, FN_MIN) && !plan_calls(plan, FN_MAX))
        return plan;
    Plan *nodes = plan->operands[0];
    if (nodes->type != TYPE_NODES || !plan_reads_context(nodes) || !plan_overlaps(nodes) ||
        !plan_may_repeat(nodes))
        return plan;
    if (plan_calls(plan, FN_AVG))
        return plan_binary(planner, OP_DIVIDE, plan_fold(planner, FOLD_SUM, nodes),
                           plan_fold(planner, FOLD_COUNT, nodes));
    // The folds pass over a NaN, but min() and max() do not.
    return plan_binary(planner, OP_ADD, plan_extreme(planner, nodes, plan_calls(plan, FN_MIN)),
                       nan_if_any_is(planner, nodes));
}

// Whether the step reaches from one of these nodes all that it reaches from any of them. Sets *fold
// to the fold that finds that node.
static bool one_node_suffices(Shape from, const Stage *step, FoldKind *fold) {
    switch (step->axis) {
    case AXIS_FOLLOWING:
        *fold = FOLD_FIRST_DMAX;
        return true;
    case AXIS_PRECEDING:
        *fold = FOLD_LAST;
        return true;
    case AXIS_FOLLOWING_SIBLING:
    case AXIS_PRECEDING_SIBLING:
        *fold = step->axis == AXIS_FOLLOWING_SIBLING ? FOLD_FIRST : FOLD_LAST;
        return from.siblings;
    case AXIS_DESCENDANT:
    case AXIS_DESCENDANT_OR_SELF:
        *fold = FOLD_FIRST;
        return from.nested && !(step_kinds(from.kinds, step->axis, step->test) & KINDS_ATTACHED);
    case AXIS_ANCESTOR:
    case AXIS_ANCESTOR_OR_SELF:
        *fold = FOLD_LAST;
        return from.nested;
    case AXIS_SELF:
    case AXIS_CHILD:
    case AXIS_PARENT:
    case AXIS_ATTRIBUTE:
    case AXIS_NAMESPACE:
        return false;
    }
    UNREACHABLE();
}

// preceding-sibling::a/following-sibling::b is (preceding-sibling::a)[1]/following-sibling::b. That
// has only one long step after its source, and reaches no node twice.
static Plan *narrowed(Planner *planner, Plan *nodes) {
    if (nodes->kind != PLAN_PATH || !plan_has_inverse(nodes))
        return nodes;
    Shape shape = shape_of(nodes->operands[0]);
    size_t last = NO_STAGE;
    FoldKind fold = FOLD_FIRST, found;
    for (size_t i = 0; i < nodes->stage_count; i++) {
        const Stage *stage = &nodes->stages[i];
        if (stage->kind == STAGE_NAVIGATE && !shape.single &&
            one_node_suffices(shape, stage, &found)) {
            last = i;
            fold = found;
        }
        shape = shape_after(shape, stage);
    }
    if (last == NO_STAGE)
        return nodes;
    Plan *one = plan_fold(planner, fold, plan_beginning(planner, nodes, last));
    Plan *path = plan_continue(planner, one, nodes, last);
    return path != NULL ? path : nodes;
}

// (preceding::h1 | preceding::h2)[last()] is a fold, and so is (preceding::a/@k)[1].
static Plan *with_end_as_fold(Planner *planner, Plan *path) {
    size_t at = 0;
    while (at < path->stage_count && stage_is_nodewise(&path->stages[at]))
        at++;
    if (at == path->stage_count || !plan_reads_context(path) ||
        !(range_keeps_first(&path->stages[at]) || range_keeps_last(&path->stages[at])))
        return path;
    Plan *nodes = plan_beginning(planner, path, at);
    if (nodes == NULL || !plan_has_inverse(nodes) || !plan_overlaps(nodes))
        return path;
    FoldKind fold = range_keeps_first(&path->stages[at]) ? FOLD_FIRST : FOLD_LAST;
    return plan_continue(planner, plan_fold(planner, fold, nodes), path, at + 1);
}

// Replaces the beginning of a path by a fold that gives one of its nodes. Precondition: that
// beginning has an inverse, and the rest of the path needs no other node of it.
Plan *narrow_paths(Planner *planner, Plan *plan) {
    if (plan->kind == PLAN_PATH)
        return with_end_as_fold(planner, plan);
    // Other folds can have a table for the whole path as it is.
    bool helps = plan->kind == PLAN_FOLD
                     ? fold_adds(plan->fold) && !shape_of(plan->operands[0]).no_repeats
                     : plan_compares_nodes(plan) && plan->operation.op == OP_EQUAL;
    for (size_t i = 0; helps && i < plan->operand_count; i++)
        plan->operands[i] = narrowed(planner, plan->operands[i]);
    return plan;
}

// Lets a fold be computed for all nodes at once, over inverse axes, should walking prove dear.
// Precondition: each stage has an inverse, and a count or a sum reaches no node twice.
Plan *choose_fold_method(Planner *planner, Plan *plan) {
    (void)planner;
    if (plan->kind != PLAN_FOLD)
        return plan;
    const Plan *nodes = plan->operands[0];
    bool adds = fold_adds(plan->fold);
    if (adds)
        plan->shared_step = plan_running_step(nodes, &plan->index);
    if (plan_is_direct(nodes))
        plan->method = FOLD_DIRECTLY;
    else if (plan_can_tabulate(nodes) && (!adds || shape_of(nodes).no_repeats))
        plan->method = FOLD_BY_TABLE;
    else if (plan->shared_step != NO_STAGE)
        plan->method = FOLD_BY_RUNNING_TOTAL;
    return plan;
}
