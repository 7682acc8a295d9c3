// Takes the branches of a union separately, so that each can have its own table or index.
#include "plan/planner.h"

// Steps after a union are copied to each of its branches only if it has no more than these.
enum { MOST_BRANCHES = 16 };

// (A | B)/c is A/c | B/c. Gives any other node-set as it is, and one that walking suits.
static Plan *distributed(Planner *planner, Plan *nodes) {
    const Plan *source = nodes->kind == PLAN_PATH ? nodes->operands[0] : NULL;
    if (source == NULL || source->kind != PLAN_UNION || source->operand_count > MOST_BRANCHES ||
        !plan_has_inverse(nodes) || !plan_overlaps(nodes) || !plan_may_repeat(nodes))
        return nodes;
    Plan **branches = plan_list(planner, source->operand_count);
    for (size_t i = 0; branches != NULL && i < source->operand_count; i++)
        branches[i] = plan_continue(planner, source->operands[i], nodes, 0);
    Plan *all = plan_of(planner, PLAN_UNION, TYPE_NODES, branches, source->operand_count);
    return all != NULL ? all : nodes;
}

// Whether it is one step along the axis, to elements, with at most filters after it.
static bool is_element_step(const Plan *nodes, Axis axis) {
    for (size_t i = 1; i < nodes->stage_count; i++)
        if (nodes->stages[i].kind != STAGE_SORT && nodes->stages[i].kind != STAGE_FILTER)
            return false;
    return plan_is_relative_path(nodes) && nodes->stages[0].kind == STAGE_NAVIGATE &&
           nodes->stages[0].axis == axis && nodes->stages[0].test->kinds == KINDS_ELEMENT;
}

// (preceding::a | preceding::b)/c is preceding::*[self::a or self::b]/c, whose nodes can be added
// up in order. Gives any other node-set as it is.
static Plan *as_one_step(Planner *planner, Plan *nodes) {
    static const NodeTest any_element = {.kinds = KINDS_ELEMENT};
    const Plan *all = nodes->kind == PLAN_PATH ? nodes->operands[0] : nodes;
    if (all->kind != PLAN_UNION || all->operands[0]->stage_count == 0)
        return nodes;
    Stage step = all->operands[0]->stages[0];
    for (size_t i = 0; i < all->operand_count; i++)
        if (!axis_info[step.axis].reverse || !is_element_step(all->operands[i], step.axis))
            return nodes;
    Plan **tests = plan_list(planner, all->operand_count);
    for (size_t i = 0; i < all->operand_count && !planner->failed; i++) {
        Plan *self = plan_beginning(planner, all->operands[i], all->operands[i]->stage_count);
        if (self != NULL)
            self->stages[0].axis = AXIS_SELF;
        tests[i] = plan_fold(planner, FOLD_EXISTS, self);
    }
    step.test = &any_element;
    step.test_text = STR("*");
    StageList stages = {0};
    stages_add(planner, &stages, step);
    stages_add(planner, &stages, (Stage){.kind = STAGE_SORT});
    stages_add(planner, &stages,
               stage_of(planner, STAGE_FILTER,
                        plan_of(planner, PLAN_OR, TYPE_BOOLEAN, tests, all->operand_count)));
    stages_copy(planner, &stages, nodes, 0, nodes->stage_count);
    Plan *path = plan_path(planner, plan_leaf(planner, PLAN_CONTEXT, TYPE_NODES), &stages);
    return path != NULL ? path : nodes;
}

// boolean(A | B) is A or B, and (A | B) = c is A = c or B = c. The union is operand `side`.
static Plan *test_each_branch(Planner *planner, const Plan *test, size_t side) {
    const Plan *nodes = test->operands[side];
    Plan **tests = plan_list(planner, nodes->operand_count);
    for (size_t i = 0; tests != NULL && i < nodes->operand_count; i++)
        tests[i] = test->kind == PLAN_FOLD
                       ? plan_fold(planner, FOLD_EXISTS, nodes->operands[i])
                       : plan_binary(planner, test->operation.op, test->operands[1 - side],
                                     nodes->operands[i]);
    return plan_of(planner, PLAN_OR, TYPE_BOOLEAN, tests, nodes->operand_count);
}

// count(. | //a), XPath's idiom for membership, becomes count(//a) + count(.[not among //a]).
static Plan *count_apart(Planner *planner, Plan *varying, Plan *fixed) {
    fixed = plan_wrap(planner, PLAN_ONCE, fixed);
    Plan *is_member = plan_of(planner, PLAN_MEMBER, TYPE_BOOLEAN, &fixed, 1);
    Plan *others = plan_filter(planner, varying, plan_call(planner, FN_NOT, is_member));
    return plan_binary(planner, OP_ADD, plan_fold(planner, FOLD_COUNT, fixed),
                       plan_fold(planner, FOLD_COUNT, others));
}

static bool has_lookup_branch(const Plan *all) {
    for (size_t i = 0; i < all->operand_count; i++) {
        const Plan *branch = all->operands[i];
        PlanKind source = (branch->kind == PLAN_PATH ? branch->operands[0] : branch)->kind;
        if (source == PLAN_BY_KEY || source == PLAN_FEWEST)
            return true;
    }
    return false;
}

// count(A | B) is count(A) + count(B), if they are disjoint.
static Plan *count_each_branch(Planner *planner, const Plan *all) {
    Plan *total = plan_fold(planner, FOLD_COUNT, all->operands[0]);
    for (size_t i = 1; i < all->operand_count; i++)
        total =
            plan_binary(planner, OP_ADD, total, plan_fold(planner, FOLD_COUNT, all->operands[i]));
    return total;
}

// Precondition: nothing in it can fail. For a count, one of two branches needs a context and the
// other none; or the branches are disjoint, and one is a look-up, which can have its own totals.
Plan *split_unions(Planner *planner, Plan *plan) {
    if (plan->can_fail)
        return plan;
    if (plan_compares_nodes(plan) && operator_is_equality(plan->operation.op)) {
        for (size_t side = 0; side < 2; side++) {
            if (plan->operands[1 - side]->nesting > 0)
                continue;
            const Plan *nodes = plan->operands[side] = distributed(planner, plan->operands[side]);
            if (nodes->kind == PLAN_UNION && nodes->uses != 0 && plan_overlaps(nodes))
                return test_each_branch(planner, plan, side);
        }
    }
    if (plan->kind != PLAN_FOLD)
        return plan;
    if (plan->fold == FOLD_SUM)
        plan->operands[0] = as_one_step(planner, plan->operands[0]);
    // sum((preceding-sibling::a | .)/b) can have running totals if its branches are whole paths.
    if (fold_adds(plan->fold) &&
        (plan->fold == FOLD_SUM || !shape_of(plan->operands[0]).no_repeats)) {
        Plan *branches = distributed(planner, plan->operands[0]);
        uint32_t branch;
        if (plan_running_step(branches, &branch) != NO_STAGE)
            plan->operands[0] = branches;
    }
    const Plan *nodes = plan->operands[0];
    if (nodes->kind != PLAN_UNION)
        return plan;
    if (plan->fold == FOLD_EXISTS)
        return test_each_branch(planner, plan, 0);
    for (size_t i = 0; i < 2 && plan->fold == FOLD_COUNT && nodes->operand_count == 2; i++)
        if (nodes->operands[i]->uses != 0 && nodes->operands[1 - i]->uses == 0)
            return count_apart(planner, nodes->operands[i], nodes->operands[1 - i]);
    if (plan->fold == FOLD_COUNT && has_lookup_branch(nodes) && shape_of(nodes).no_repeats)
        return count_each_branch(planner, nodes);
    return plan;
}
