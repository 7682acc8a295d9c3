// Caches by value. sum(//order[@state = current()/@state]/total) reads the variable only to compare
// with its value, so all the rows of one state have the same sum. Without a cache, a few large
// groups would make it quadratic.
#include "plan/planner.h"

enum { MOST_PROBES = 4 };

// How a plan reads the variables around it.
typedef struct {
    VariableSet outer;
    Plan *operands[2 + MOST_PROBES]; // of the cache: the plan, its anchor, and then the probes
    size_t operand_count;
    VariableSet read_otherwise; // than through the probes
} Reading;

// Notes an operand of which only the value matters, if it can be a part of the cache's key.
static bool note_probe(Reading *reading, Plan *probe) {
    if (probe->uses != USES_VARIABLES || probe->variables & ~reading->outer || probe->nesting > 0 ||
        probe->can_fail || probe->type == TYPE_SEQUENCE)
        return false;
    for (size_t i = 2; i < reading->operand_count; i++)
        if (reading->operands[i]->identity == probe->identity)
            return true;
    if (reading->operand_count == COUNT_OF(reading->operands))
        return false;
    reading->operands[reading->operand_count++] = probe;
    return true;
}

static void note_variables(Reading *reading, const Plan *plan) {
    if (!(plan->variables & reading->outer))
        return;
    if (plan->kind == PLAN_VARIABLE || plan->kind == PLAN_SLOT)
        reading->read_otherwise |= plan->variables;
    for (size_t i = 0; i < plan->operand_count; i++) {
        bool compared = plan_applies(plan, EXPR_COMPARE) || (plan->kind == PLAN_BY_KEY && i == 0);
        if (!compared || !note_probe(reading, plan->operands[i]))
            note_variables(reading, plan->operands[i]);
    }
    for (const Stage *stage = plan->stages; stage < plan->stages + plan->stage_count; stage++)
        for (size_t i = 0; i < stage->operand_count; i++)
            note_variables(reading, stage->operands[i]);
}

// Whether it goes through all of some items to give a number: count(), sum(), max().
static bool totals_items(const Plan *plan) {
    bool takes_items = plan->operand_count > 0 && !type_is_scalar(plan->operands[0]->type);
    return plan->type == TYPE_NUMBER && takes_items &&
           (plan->kind == PLAN_FOLD || plan->kind == PLAN_AGGREGATE ||
            plan_applies(plan, EXPR_CALL));
}

static Plan *cached_by_value(Planner *planner, Plan *plan) {
    bool anchored =
        (plan->uses & ~(unsigned)USES_VARIABLES) == USES_NODE && plan->anchor.length > 0;
    if (!totals_items(plan) || plan->nesting == 0 || plan->nesting > 2 ||
        plan->variables & variable_bit(63) || (plan_reads_context(plan) && !anchored))
        return plan;
    Reading reading = {.outer = plan->variables, .operands = {plan}, .operand_count = 2};
    note_variables(&reading, plan);
    if (reading.read_otherwise == plan->variables)
        return plan;
    reading.operands[1] = anchored ? plan_anchor_node(planner, plan->anchor)
                                   : plan_leaf(planner, PLAN_ROOT, TYPE_NODES);
    Plan *cache =
        plan_of(planner, PLAN_CACHE_BY_VALUE, TYPE_NUMBER, reading.operands, reading.operand_count);
    if (cache != NULL) {
        cache->state_variables =
            reading.read_otherwise | (anchored ? reading.operands[1]->variables : 0);
        cache->anchor = plan->anchor;
        cache->identity = plan->identity;
    }
    return cache;
}

static Plan *cache_groups(Planner *planner, Plan *plan) {
    plan->anchor = plan_find_anchor(plan);
    return cached_by_value(planner, plan);
}

// Precondition: the part reads some variable only in operands of comparisons that need no context,
// and reads the context node at most through an anchor.
void cache_by_value(Planner *planner) {
    assign_identities(planner);
    planner_rewrite(planner, cache_groups);
}
