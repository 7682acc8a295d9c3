// Caches by value. sum(//order[@state = current()/@state]/total) reads the variable only to compare
// with its value, so all the rows of one state have the same sum. Without a cache, a few large
// groups would make it quadratic. On an axis, as in count(preceding::order[@state = $s]), the rows
// of one state share running totals instead.
#include "plan/key_tests.h"

enum { MOST_PROBES = 8 };

// How a plan reads the variables around it.
typedef struct {
    VariableSet outer;
    // Of the cache: the plan, its anchor or its look-ups, and from `first_probe` on the probes.
    Plan *operands[1 + MOST_KEY_TESTS + MOST_PROBES];
    size_t operand_count, first_probe;
    VariableSet read_otherwise; // than through the probes
} Reading;

// Notes an operand of which only the value matters, if it can be a part of the cache's key.
static bool note_probe(Reading *reading, Plan *probe) {
    if (probe->uses != USES_VARIABLES || probe->variables & ~reading->outer ||
        !plan_may_repeat(probe) || probe->can_fail)
        return false;
    for (size_t i = reading->first_probe; i < reading->operand_count; i++)
        if (reading->operands[i]->identity == probe->identity)
            return true;
    if (reading->operand_count == reading->first_probe + MOST_PROBES)
        return false;
    reading->operands[reading->operand_count++] = probe;
    return true;
}

static void note_variables(Reading *reading, const Plan *plan);

static void note_variables_of_stages(Reading *reading, const Plan *plan) {
    for (const Stage *stage = plan->stages; stage < plan->stages + plan->stage_count; stage++)
        for (size_t i = 0; i < stage->operand_count; i++)
            note_variables(reading, stage->operands[i]);
}

static void note_variables(Reading *reading, const Plan *plan) {
    if (!(plan->variables & reading->outer))
        return;
    if (plan->kind == PLAN_VARIABLE || plan->kind == PLAN_SLOT)
        reading->read_otherwise |= plan->variables;
    bool compares = plan_applies(plan, EXPR_COMPARE) || plan_calls(plan, FN_CONTAINS_TOKEN) ||
                    plan->kind == PLAN_LOOKUP || plan->kind == PLAN_DIFFERS;
    // The probe of a look-up changes no value, since its test is made again.
    for (size_t i = plan->kind == PLAN_BY_KEY; i < plan->operand_count; i++) {
        Plan *operand = plan->operands[i];
        if (!((compares || type_is_scalar(operand->type)) && note_probe(reading, operand)))
            note_variables(reading, operand);
    }
    note_variables_of_stages(reading, plan);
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
    Reading reading = {plan->variables, {plan}, .operand_count = 2, .first_probe = 2};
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

// Precondition: the part reads some variable only in scalars and operands of comparisons that need
// no context, and reads the context node at most through an anchor.
void cache_by_value(Planner *planner) {
    assign_identities(planner);
    planner_rewrite(planner, cache_groups);
}

static Plan *under_once(Plan *plan) {
    return plan->kind == PLAN_ONCE ? plan->operands[0] : plan;
}

// Notes the look-ups at the source of a path. False unless all index one step of the same path.
static bool note_lookups(Reading *reading, const Plan *path) {
    Plan *source = under_once(path->operands[0]);
    bool several = source->kind == PLAN_FEWEST;
    for (size_t i = 0; i < (several ? source->operand_count : 1); i++) {
        Plan *lookup = several ? under_once(source->operands[i]) : source;
        reading->operands[reading->operand_count++] = lookup;
        if (lookup->kind != PLAN_BY_KEY || lookup->binds || lookup->shared_step == NO_STAGE ||
            lookup->operands[1] != reading->operands[1]->operands[1])
            return false;
    }
    reading->first_probe = reading->operand_count;
    return true;
}

// Whether each node of the path comes from one candidate, and each candidate from one member.
static bool adds_up_by_member(const Plan *path, const Plan *candidates) {
    Shape shape = shape_of(candidates);
    for (size_t i = 0; i < path->stage_count; i++) {
        if (!stage_is_nodewise(&path->stages[i]))
            return false;
        shape = shape_after(shape, &path->stages[i]);
    }
    return shape.no_repeats;
}

static Plan *totalled_by_key(Planner *planner, Plan *fold) {
    if (fold->kind != PLAN_FOLD || fold->type == TYPE_NODES ||
        fold->operands[0]->kind != PLAN_PATH || fold->variables & variable_bit(63))
        return fold;
    const Plan *path = fold->operands[0];
    Reading reading = {fold->variables, {fold}, .operand_count = 1};
    if (!note_lookups(&reading, path))
        return fold;
    const Plan *lookup = reading.operands[1], *candidates = lookup->operands[1];
    reading.read_otherwise = variables_of_stages(candidates, lookup->shared_step);
    note_variables_of_stages(&reading, path);
    if (fold->operand_count > 1)
        note_variables(&reading, fold->operands[1]);
    if (!(lookup->operands[0]->variables & ~reading.read_otherwise) ||
        !adds_up_by_member(path, candidates))
        return fold;
    return plan_make(planner, (Plan){.kind = PLAN_TOTAL_BY_KEY,
                                     .type = fold->type,
                                     .operands = reading.operands,
                                     .operand_count = reading.operand_count,
                                     .index = (uint32_t)reading.first_probe - 1,
                                     .state_variables = reading.read_otherwise,
                                     .identity = fold->identity});
}

// Precondition: a fold that gives no node is over a look-up that indexes a step, reaches no node
// twice, and after the look-up reads some variable of its probe only as cache_by_value allows. The
// evaluator looks into these plans, so no pass may follow this one.
void total_by_key(Planner *planner) {
    assign_identities(planner);
    planner_rewrite(planner, totalled_by_key);
}
