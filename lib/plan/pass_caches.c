// The caches that keep nested predicates polynomial.
#include "plan/planner.h"

// A cache keyed by position and size may grow with the square of the document. Below this nesting
// of predicates, evaluating again costs only a fixed power of it.
enum { DEEP_NESTING = 3 };

// In how many contexts a plan is evaluated. In //a[../b[c]], the whole path is evaluated in one,
// ../b[c] in many, and `c` in the same ones repeatedly, since siblings lead to the same b.
typedef enum { IN_ONE_CONTEXT, IN_MANY_CONTEXTS, IN_REPEATED_CONTEXTS } Demand;

static Plan *with_caches(Planner *planner, Plan *plan, Demand demand);

// The comparisons of a range are read, not evaluated, so only their bounds may be cached.
static Plan *range_with_caches(Planner *planner, Plan *range) {
    if (!(range->uses & USES_POSITION))
        return with_caches(planner, range, IN_REPEATED_CONTEXTS);
    for (size_t i = 0; i < range->operand_count; i++)
        range->operands[i] = range_with_caches(planner, range->operands[i]);
    return range;
}

static void add_caches_to_stages(Planner *planner, Plan *path, Demand demand) {
    // Whether the nodes that reach the stage may do so more than once.
    bool repeated = demand == IN_REPEATED_CONTEXTS ||
                    (demand == IN_MANY_CONTEXTS && !plan_is_relative_path(path));
    for (Stage *stage = path->stages; stage < path->stages + path->stage_count; stage++) {
        bool converges = stage_has_axis(stage) && !axis_is_local(stage->axis);
        Demand inner = repeated || converges ? IN_REPEATED_CONTEXTS : IN_MANY_CONTEXTS;
        for (size_t i = 0; i < stage->operand_count; i++) {
            bool is_range = stage->kind == STAGE_RANGE ||
                            (stage->kind == STAGE_RANGED_STEP && i >= stage->filter_count);
            stage->operands[i] = is_range ? range_with_caches(planner, stage->operands[i])
                                          : with_caches(planner, stage->operands[i], inner);
        }
        repeated |= (converges || stage->kind == STAGE_FOR_EACH) && demand != IN_ONE_CONTEXT;
    }
}

static Plan *with_caches(Planner *planner, Plan *plan, Demand demand) {
    if (plan->visit == planner->visit || plan->nesting == 0)
        return plan;
    plan->visit = planner->visit;
    bool positional = plan_is_positional(plan);
    bool cached = demand == IN_REPEATED_CONTEXTS && plan_is_cacheable(plan) &&
                  (!positional || plan->nesting >= DEEP_NESTING);
    bool remembers = plan->kind == PLAN_ONCE || plan->kind == PLAN_CACHE || (cached && !positional);
    // What is remembered for one value of a variable is worked out again for the next.
    if (remembers && plan->variables != 0)
        demand = IN_REPEATED_CONTEXTS;
    else if (remembers && plan->kind != PLAN_ONCE)
        demand = IN_MANY_CONTEXTS;
    else if (remembers && plan->uses == 0)
        demand = IN_ONE_CONTEXT;
    // The two folds of a PLAN_DIFFERS walk the same path.
    if (plan->kind == PLAN_FOLD &&
        (plan->fold == FOLD_LEAST_KEY || plan->fold == FOLD_GREATEST_KEY))
        demand = IN_REPEATED_CONTEXTS;
    Demand inner = demand == IN_ONE_CONTEXT ? IN_MANY_CONTEXTS : IN_REPEATED_CONTEXTS;
    for (size_t i = 0; i < plan->operand_count; i++)
        plan->operands[i] = with_caches(planner, plan->operands[i],
                                        operand_has_own_context(plan, i) ? inner : demand);
    // An operand that this plan remembers needs no cache of its own.
    Plan *first = plan->operand_count > 0 ? plan->operands[0] : NULL;
    if (remembers && first != NULL && first->kind == PLAN_CACHE && first->operand_count == 1 &&
        first->variables == plan->variables && first->uses == plan->uses)
        plan->operands[0] = first->operands[0];
    if (plan->kind == PLAN_PATH)
        add_caches_to_stages(planner, plan, demand);
    Plan *cache = cached ? plan_wrap(planner, PLAN_CACHE, plan) : NULL;
    return cache != NULL ? cache : plan;
}

// The context-value table principle (Gottlob, Koch and Pichler), and the reason that no plan is
// exponential: whatever holds a predicate and may meet one context twice remembers its values.
// This is no optional pass: it always runs.
void cache_nested_predicates(Planner *planner) {
    planner->visit++;
    for (size_t i = 0; i < planner->set->root_count; i++) {
        Demand demand = planner->sources[i].for_many ? IN_MANY_CONTEXTS : IN_ONE_CONTEXT;
        planner->set->roots[i] = with_caches(planner, planner->set->roots[i], demand);
    }
}
