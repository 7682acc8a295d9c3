// Caches by anchor. In `. div sum(ancestor::shop//total)`, the sum depends on the context node only
// through its nearest shop. That node is the sum's anchor, and the sum is computed once for each.
//
// The first stages of a path make an anchor if they lead to one node, as .. and preceding::h1[1]
// do; or if they go on to some ancestors, of which the nearest determines all the others.
#include "plan/planner.h"

static bool is_cheap_to_repeat(const Stage *stage) {
    for (size_t i = 0; i < stage->operand_count; i++)
        if (stage->operands[i]->nesting > 0 || stage->operands[i]->can_fail)
            return false;
    return true;
}

// Whether the stage leads from one node to at most one, to which other nodes lead too.
static bool narrows(const Stage *stage) {
    return stage_has_axis(stage) && !axis_is_local(stage->axis) && is_cheap_to_repeat(stage) &&
           shape_after((Shape){.kinds = KINDS_ANY, .single = true}, stage).single;
}

// How many stages of a path from the context node make an anchor.
static uint32_t anchor_length(const Plan *path) {
    uint32_t length = 0;
    bool several = false; // the stages so far give ancestors, not one node
    for (uint32_t i = 0; i < path->stage_count; i++) {
        const Stage *stage = &path->stages[i];
        bool climbs = stage->kind == STAGE_NAVIGATE && axis_is_ancestral(stage->axis);
        if (stage->kind == STAGE_SORT)
            continue;
        if (several && (climbs || (stage->kind == STAGE_NAVIGATE && stage->axis == AXIS_PARENT)))
            return i + 1;
        if (several ? stage->kind != STAGE_FILTER || !is_cheap_to_repeat(stage)
                    : !climbs && !narrows(stage))
            break;
        several |= climbs;
        length = i + 1;
    }
    return length;
}

// Any beginning of an anchor is one too.
static Anchor common_anchor(Anchor a, Anchor b) {
    uint32_t length = 0;
    for (uint32_t i = 0; i < a.length && i < b.length; i++) {
        if (!stages_are_identical(&a.path->stages[i], &b.path->stages[i]))
            break;
        length = a.path->stages[i].kind != STAGE_SORT ? i + 1 : length;
    }
    return (Anchor){a.path, length};
}

Anchor plan_find_anchor(const Plan *plan) {
    if (plan_is_relative_path(plan))
        return (Anchor){plan, anchor_length(plan)};
    Anchor anchor = {0};
    bool first = true;
    for (size_t i = 0; i < plan->operand_count && plan->kind != PLAN_MEMBER; i++) {
        const Plan *operand = plan->operands[i];
        if (operand->uses & USES_NODE && !operand_has_own_context(plan, i)) {
            anchor = first ? operand->anchor : common_anchor(anchor, operand->anchor);
            first = false;
        }
    }
    return anchor;
}

static bool reads_string_values(const Plan *plan) {
    if (plan->kind == PLAN_FOLD)
        return plan->type == TYPE_NUMBER && plan->fold != FOLD_COUNT;
    return !plan_applies(plan, EXPR_CALL) ||
           function_has(plan->operation.function, FUNCTION_READS_VALUES);
}

// Whether it does work beyond its anchor that can grow with the document: a walk to children or
// farther, or reading the text of an element. ../@id does neither.
static bool is_costly(const Plan *plan) {
    if (plan->kind == PLAN_CACHE || plan->kind == PLAN_CACHE_BY_VALUE || !(plan->uses & USES_NODE))
        return false;
    if (plan->kind == PLAN_MAP || plan->kind == PLAN_BY_KEY)
        return true;
    size_t after = plan_is_relative_path(plan) ? plan->anchor.length : 0;
    for (const Stage *stage = plan->stages + after; stage < plan->stages + plan->stage_count;
         stage++)
        if (stage->operand_count > 0 || (stage_has_axis(stage) && stage->axis != AXIS_ATTRIBUTE &&
                                         stage->axis != AXIS_PARENT && stage->axis != AXIS_SELF))
            return true;
    for (size_t i = 0; i < plan->operand_count; i++) {
        const Plan *operand = plan->operands[i];
        bool passes_nodes_on = plan->type == TYPE_NODES && plan->kind != PLAN_APPLY;
        if (is_costly(operand) ||
            (operand->type == TYPE_NODES && operand->uses & USES_NODE && !passes_nodes_on &&
             reads_string_values(plan) && shape_of(operand).kinds & KINDS_PARENT))
            return true;
    }
    return false;
}

// A string that is only a part of the document costs nothing to make again, and a whole node-set
// costs as much to read as to make.
static bool can_cache_by_anchor(const Plan *plan) {
    bool worth_keeping = plan->type == TYPE_NODES    ? plan->kind == PLAN_FOLD
                         : plan->type == TYPE_STRING ? plan->may_be_large
                                                     : plan_is_cacheable(plan);
    return worth_keeping && plan->anchor.length > 0 &&
           (plan->uses & ~(unsigned)USES_VARIABLES) == USES_NODE;
}

Plan *plan_anchor_node(Planner *planner, Anchor anchor) {
    StageList stages = {0};
    stages_copy(planner, &stages, anchor.path, 0, anchor.length);
    stages_add(planner, &stages, (Stage){.kind = STAGE_SORT});
    return plan_fold(planner, FOLD_LAST,
                     plan_path(planner, plan_leaf(planner, PLAN_CONTEXT, TYPE_NODES), &stages));
}

static Plan *cached_by_anchor(Planner *planner, Plan *plan) {
    if (!can_cache_by_anchor(plan) || !is_costly(plan))
        return plan;
    Plan *operands[] = {plan, plan_anchor_node(planner, plan->anchor)};
    Plan *cache = plan_of(planner, PLAN_CACHE, plan->type, operands, COUNT_OF(operands));
    if (cache == NULL)
        return plan;
    cache->anchor = plan->anchor;
    cache->identity = plan->identity;
    return cache;
}

// Wraps the largest parts that have an anchor: whole predicates, and operands that this plan's own
// cache would not serve as well.
static Plan *cache_parts(Planner *planner, Plan *plan) {
    plan->anchor = plan_find_anchor(plan);
    for (size_t i = 0; i < plan->operand_count && plan->kind != PLAN_CACHE_BY_VALUE; i++)
        if (!can_cache_by_anchor(plan) || operand_has_own_context(plan, i) ||
            plan->operands[i]->anchor.length > plan->anchor.length)
            plan->operands[i] = cached_by_anchor(planner, plan->operands[i]);
    for (Stage *stage = plan->stages; stage < plan->stages + plan->stage_count; stage++)
        for (size_t i = 0; i < stage->operand_count; i++)
            stage->operands[i] = cached_by_anchor(planner, stage->operands[i]);
    return plan;
}

// Precondition: every path in the part that starts at the context node begins with the anchor.
void cache_by_anchor(Planner *planner) {
    assign_identities(planner);
    planner_rewrite(planner, cache_parts);
    for (size_t i = 0; i < planner->set->root_count && !planner->failed; i++)
        if (planner->sources[i].for_many)
            planner->set->roots[i] = cached_by_anchor(planner, planner->set->roots[i]);
}
