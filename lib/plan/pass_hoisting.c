// Hoisting: a part that does not read what changes around it is evaluated once, when first wanted.
#include "plan/planner.h"

// Whether it takes no longer to evaluate again than to remember: @id + 1.
static bool is_trivial(const Plan *plan) {
    if (plan->kind == PLAN_ONCE)
        return true;
    if (plan->kind == PLAN_PATH || plan->nesting > 0 || plan->type == TYPE_SEQUENCE)
        return plan_is_direct(plan);
    for (size_t i = 0; i < plan->operand_count; i++)
        if (!is_trivial(plan->operands[i]))
            return false;
    return true;
}

static Plan *once(Planner *planner, Plan *plan) {
    if (plan->operand_count == 0 || plan->kind == PLAN_ONCE)
        return plan;
    Plan *wrapped = plan_wrap(planner, PLAN_ONCE, plan);
    return wrapped != NULL ? wrapped : plan;
}

// For a plan that is evaluated in many contexts.
static Plan *once_if_context_free(Planner *planner, Plan *plan) {
    return plan_reads_context(plan) ? plan : once(planner, plan);
}

// The variables that may change while the context of an operand stays the same: those of the loops
// around it, and of the `let`s inside those.
static VariableSet looping_in_operand(const Plan *plan, size_t index) {
    if (operand_has_own_context(plan, index))
        return 0;
    bool is_body = plan->binds && index + 1 == plan->operand_count;
    bool loops = is_body && (plan->kind != PLAN_LET || plan->looping != 0);
    return plan->looping | (loops ? variable_bit(plan->variable) : 0);
}

static void note_loops(Planner *planner, Plan *plan, VariableSet looping) {
    if (plan->visit == planner->visit)
        return;
    plan->visit = planner->visit;
    plan->looping = looping;
    for (size_t i = 0; i < plan->operand_count; i++)
        note_loops(planner, plan->operands[i], looping_in_operand(plan, i));
    for (const Stage *stage = plan->stages; stage < plan->stages + plan->stage_count; stage++)
        for (size_t i = 0; i < stage->operand_count; i++)
            note_loops(planner, stage->operands[i], 0);
}

// Whether an operand may keep its value while the plan is evaluated again, or loops over it.
static bool changes_less_often(const Plan *plan, size_t index) {
    const Plan *operand = plan->operands[index];
    bool is_loop_body = plan->binds && plan->kind != PLAN_LET && index + 1 == plan->operand_count;
    VariableSet changing = plan->variables | (is_loop_body ? variable_bit(plan->variable) : 0);
    VariableSet unread = changing & ~operand->variables;
    if (!plan_reads_context(operand)) {
        // The body of `let $v := . return ...` changes with $v just as the `let` does.
        bool follows_context = plan->kind == PLAN_LET && plan->operands[0]->kind == PLAN_CONTEXT &&
                               operand->variables & variable_bit(plan->variable);
        return !follows_context &&
               (unread != 0 || plan_reads_context(plan) || operand_has_own_context(plan, index));
    }
    // The evaluator looks into the paths of a union, a path's source and a join, and takes a
    // cache's anchors for many contexts at once, so those must stay as they are.
    bool is_inspected =
        operand->type == TYPE_NODES && (plan->type == TYPE_NODES || plan->kind == PLAN_LOOKUP ||
                                        plan->kind == PLAN_BY_KEY || plan->kind == PLAN_CACHE);
    return (unread & looping_in_operand(plan, index)) != 0 &&
           (operand->uses & ~(unsigned)USES_VARIABLES) == USES_NODE && !is_inspected &&
           !is_trivial(operand);
}

// nodes[child::a], for the step that `step` is.
static Plan *with_a_child(Planner *planner, Plan *nodes, const Stage *step) {
    StageList stages = {0};
    stages_add(planner, &stages,
               (Stage){.kind = STAGE_NAVIGATE,
                       .axis = AXIS_CHILD,
                       .test = step->test,
                       .test_text = step->test_text});
    Plan *children = plan_path(planner, plan_leaf(planner, PLAN_CONTEXT, TYPE_NODES), &stages);
    return plan_filter(planner, nodes, plan_fold(planner, FOLD_EXISTS, children));
}

// Evaluates the beginning of a path once if a later stage reads a variable that it does not: //a in
// (//a)[$n]. For //a[$n], that beginning is the parents of the a's.
static Plan *hoist_beginning(Planner *planner, Plan *path) {
    Shape shape = shape_of(path->operands[0]);
    VariableSet variables = path->operands[0]->variables;
    size_t ordered = 0; // this many stages give a whole node-set
    for (size_t at = 0; at < path->stage_count; at++) {
        const Stage *stage = &path->stages[at];
        VariableSet before = variables;
        for (size_t i = 0; i < stage->operand_count; i++)
            variables |= stage->operands[i]->variables;
        if (variables != before && ordered > 0) {
            Plan *beginning = plan_beginning(planner, path, ordered);
            if (ordered == at && stage->kind == STAGE_RANGED_STEP && stage->axis == AXIS_CHILD)
                beginning = with_a_child(planner, beginning, stage);
            Plan *rest =
                plan_continue(planner, plan_wrap(planner, PLAN_ONCE, beginning), path, ordered);
            return rest != NULL ? hoist_beginning(planner, rest) : NULL;
        }
        shape = shape_after(shape, stage);
        ordered = shape.ordered ? at + 1 : ordered;
    }
    return path;
}

// Wraps the largest parts that qualify: operands of a plan that does not, and whole predicates.
static Plan *hoist_parts(Planner *planner, Plan *plan) {
    for (size_t i = 0; i < plan->operand_count; i++)
        if (changes_less_often(plan, i))
            plan->operands[i] = once(planner, plan->operands[i]);
    for (Stage *stage = plan->stages; stage < plan->stages + plan->stage_count; stage++)
        for (size_t i = 0; i < stage->operand_count; i++)
            stage->operands[i] = once_if_context_free(planner, stage->operands[i]);
    return plan->kind == PLAN_PATH && plan->uses == USES_VARIABLES ? hoist_beginning(planner, plan)
                                                                   : plan;
}

// Evaluates count(//b) in //a[@k > count(//b)] once, and count(b) in `for $x in a return $x div
// count(b)` once for each time that the loop runs. Precondition: the part reads neither the context
// that changes around it nor the variable.
void hoist(Planner *planner) {
    planner->visit++;
    for (size_t i = 0; i < planner->set->root_count; i++)
        note_loops(planner, planner->set->roots[i], 0);
    planner_rewrite(planner, hoist_parts);
    for (size_t i = 0; i < planner->set->root_count; i++)
        if (planner->sources[i].for_many)
            planner->set->roots[i] = once_if_context_free(planner, planner->set->roots[i]);
}
