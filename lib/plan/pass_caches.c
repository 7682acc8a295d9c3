// What is computed once, once for each parent, or once for each context.
#include "plan/planner.h"

// A cache keyed by position and size may grow with the square of the document. Below this nesting
// of predicates, evaluating again costs only a fixed power of it.
enum { DEEP_NESTING = 3 };

static bool is_cacheable(const Plan *plan) {
    return (plan->type == TYPE_NUMBER || plan->type == TYPE_BOOLEAN) &&
           !(plan->uses & USES_CARRY) && plan->kind != PLAN_ONCE;
}

typedef Plan *Wrap(Planner *planner, Plan *plan);

// Wraps the largest parts that qualify: operands of a plan that does not, and whole predicates.
static Plan *wrap_parts(Planner *planner, Plan *plan, bool qualifies, Wrap *wrap) {
    for (size_t i = 0; i < plan->operand_count && !qualifies; i++)
        plan->operands[i] = wrap(planner, plan->operands[i]);
    for (Stage *stage = plan->stages; stage < plan->stages + plan->stage_count; stage++)
        for (size_t i = 0; i < stage->operand_count; i++)
            stage->operands[i] = wrap(planner, stage->operands[i]);
    return plan;
}

static void wrap_all(Planner *planner, Rewrite *rewrite, Wrap *wrap) {
    planner_rewrite(planner, rewrite);
    for (size_t i = 0; i < planner->set->root_count; i++)
        if (planner->sources[i].for_many)
            planner->set->roots[i] = wrap(planner, planner->set->roots[i]);
}

static Plan *once(Planner *planner, Plan *plan) {
    if (plan->uses != 0 || plan->operand_count == 0 || plan->kind == PLAN_ONCE)
        return plan;
    Plan *wrapped = plan_wrap(planner, PLAN_ONCE, plan);
    return wrapped != NULL ? wrapped : plan;
}

static Plan *hoist_parts(Planner *planner, Plan *plan) {
    return wrap_parts(planner, plan, plan->uses == 0, once);
}

// Precondition: the part needs no context.
void hoist(Planner *planner) {
    wrap_all(planner, hoist_parts, once);
}

static bool reads_only_parent(const Plan *plan) {
    return plan->uses == USES_NODE && plan->only_parent && is_cacheable(plan);
}

static bool reaches_elements(const Plan *plan) {
    for (size_t i = 0; i < plan->operand_count && plan->kind != PLAN_PATH; i++)
        if (reaches_elements(plan->operands[i]))
            return true;
    return plan->kind == PLAN_PATH && shape_of(plan).kinds & KINDS_PARENT;
}

static Plan *per_parent(Planner *planner, Plan *plan) {
    Plan *cache = reads_only_parent(plan) && plan->kind != PLAN_CACHE &&
                          (plan_is_far(plan) || reaches_elements(plan))
                      ? plan_wrap(planner, PLAN_CACHE, plan)
                      : NULL;
    if (cache == NULL)
        return plan;
    cache->by_parent = true;
    return cache;
}

static Plan *cache_parts(Planner *planner, Plan *plan) {
    return wrap_parts(planner, plan, reads_only_parent(plan), per_parent);
}

// Precondition: every path in the part that starts at the context node goes first to its parent.
void cache_by_parent(Planner *planner) {
    wrap_all(planner, cache_parts, per_parent);
}

// How often a plan is evaluated.
typedef enum { FOR_ONE, FOR_MANY, FOR_SAME_AGAIN } Demand;

static Plan *protect(Planner *planner, Plan *plan, Demand demand);

// The comparisons of a range are read, not evaluated.
static Plan *protect_range(Planner *planner, Plan *range) {
    if (!(range->uses & USES_POSITION))
        return protect(planner, range, FOR_SAME_AGAIN);
    for (size_t i = 0; i < range->operand_count; i++)
        range->operands[i] = protect_range(planner, range->operands[i]);
    return range;
}

static void protect_stages(Planner *planner, Plan *path, Demand demand) {
    bool again =
        demand == FOR_SAME_AGAIN || (demand == FOR_MANY && path->operands[0]->kind != PLAN_CONTEXT);
    for (Stage *stage = path->stages; stage < path->stages + path->stage_count; stage++) {
        bool overlaps = stage_has_axis(stage) && !axis_is_local(stage->axis);
        again |= overlaps && demand != FOR_ONE;
        Demand inner = again || overlaps ? FOR_SAME_AGAIN : FOR_MANY;
        for (size_t i = 0; i < stage->operand_count; i++) {
            bool range = stage->kind == STAGE_SLICE ||
                         (stage->kind == STAGE_PICK && i >= stage->filter_count);
            stage->operands[i] = range ? protect_range(planner, stage->operands[i])
                                       : protect(planner, stage->operands[i], inner);
        }
        again |= stage->kind == STAGE_EACH && demand != FOR_ONE;
    }
}

static Plan *protect(Planner *planner, Plan *plan, Demand demand) {
    if (plan->visit == planner->visit || plan->nesting == 0)
        return plan;
    plan->visit = planner->visit;
    bool positional = plan_is_positional(plan);
    bool cached = demand == FOR_SAME_AGAIN && is_cacheable(plan) && plan->kind != PLAN_CACHE &&
                  (!positional || plan->nesting >= DEEP_NESTING);
    if (plan->kind == PLAN_ONCE)
        demand = FOR_ONE;
    else if ((cached && !positional) || plan->kind == PLAN_CACHE)
        demand = FOR_MANY;
    for (size_t i = 0; i < plan->operand_count; i++) {
        // The two folds of PLAN_DIFFERS walk one path.
        bool twice = plan->kind == PLAN_FOLD && plan->fold >= FOLD_LEAST_KEY;
        plan->operands[i] = protect(planner, plan->operands[i], twice ? FOR_SAME_AGAIN : demand);
    }
    if (plan->kind == PLAN_PATH)
        protect_stages(planner, plan, demand);
    Plan *cache = cached ? plan_wrap(planner, PLAN_CACHE, plan) : NULL;
    return cache != NULL ? cache : plan;
}

// The context-value table principle (Gottlob, Koch and Pichler), and the reason that no plan is
// exponential: whatever holds a predicate and may meet one context twice remembers its values.
// It is part of the translation, and never skipped.
void place_caches(Planner *planner) {
    planner->visit++;
    for (size_t i = 0; i < planner->set->root_count; i++)
        planner->set->roots[i] = protect(planner, planner->set->roots[i],
                                         planner->sources[i].for_many ? FOR_MANY : FOR_ONE);
}
