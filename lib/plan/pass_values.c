// Passes over scalars: constants, comparisons, unions, joins and tables.
#include "plan/planner.h"

static Plan *boolean_constant(Planner *planner, bool value) {
    return plan_make(planner, (Plan){.kind = PLAN_CONSTANT, .type = TYPE_BOOLEAN, .number = value});
}

// Precondition: every operand is a constant; for `and` and `or`, any operand.
Plan *fold_constants(Planner *planner, Plan *plan) {
    size_t variable = 0;
    if (plan->kind == PLAN_APPLY) {
        for (size_t i = 0; i < plan->operand_count; i++)
            variable += plan->operands[i]->kind != PLAN_CONSTANT;
        if (variable == 0 && plan->type != TYPE_NODES)
            planner->folder.fold(plan, planner->folder.strict, planner->arena);
    } else if (plan->kind == PLAN_OR || plan->kind == PLAN_AND) {
        bool decisive = plan->kind == PLAN_OR;
        for (size_t i = 0; i < plan->operand_count; i++) {
            if (plan->operands[i]->kind != PLAN_CONSTANT)
                plan->operands[variable++] = plan->operands[i];
            else if ((plan->operands[i]->number != 0) == decisive)
                return plan->operands[i];
        }
        plan->operand_count = variable;
        if (variable <= 1)
            return variable == 1 ? plan->operands[0] : boolean_constant(planner, !decisive);
    }
    return plan;
}

static bool compares_nodes(const Plan *plan) {
    return plan->kind == PLAN_APPLY && plan->operation.kind == EXPR_COMPARE &&
           (plan->operands[0]->type == TYPE_NODES || plan->operands[1]->type == TYPE_NODES);
}

static Plan *context_value(Planner *planner, Type type) {
    Plan *value = plan_leaf(planner, PLAN_VALUE, TYPE_STRING);
    return type == TYPE_NUMBER ? plan_call(planner, FN_NUMBER, TYPE_NUMBER, value) : value;
}

static Plan *extreme(Planner *planner, Plan *side, bool least) {
    if (side->type != TYPE_NODES)
        return side;
    if (side->kind == PLAN_CONTEXT)
        return context_value(planner, TYPE_NUMBER);
    return plan_fold(planner, least ? FOLD_LEAST : FOLD_GREATEST, side);
}

// A part that is used twice is evaluated twice, which must not repeat at each level of nesting.
static bool may_repeat(const Plan *plan) {
    return plan->nesting <= 1;
}

// avg(), min() and max() as folds, which can go bottom-up. Precondition: the path is far.
Plan *reduce_by_folds(Planner *planner, Plan *plan) {
    Function function = plan->operation.function;
    if (plan->kind != PLAN_APPLY ||
        (function != FN_AVG && function != FN_MIN && function != FN_MAX))
        return plan;
    Plan *nodes = plan->operands[0];
    if (nodes->uses == 0 || !plan_is_far(nodes) || !may_repeat(nodes))
        return plan;
    if (function == FN_AVG)
        return plan_binary(planner, OP_DIVIDE, plan_fold(planner, FOLD_SUM, nodes),
                           plan_fold(planner, FOLD_COUNT, nodes));
    // 0 div 0 brings in the NaN that an extreme passes over.
    Plan *is_nan = plan_binary(planner, OP_NOT_EQUAL, context_value(planner, TYPE_NUMBER),
                               context_value(planner, TYPE_NUMBER));
    Plan *any_nan = plan_fold(planner, FOLD_EXISTS, plan_filter(planner, nodes, is_nan));
    Plan *divisor = plan_call(planner, FN_NUMBER, TYPE_NUMBER,
                              plan_call(planner, FN_NOT, TYPE_BOOLEAN, any_nan));
    return plan_binary(
        planner, OP_ADD, extreme(planner, nodes, function == FN_MIN),
        plan_binary(planner, OP_DIVIDE, plan_leaf(planner, PLAN_CONSTANT, TYPE_NUMBER), divisor));
}

// A < B holds if it does for the least of A and the greatest of B. A = c becomes A[. = c], which
// can stop early and go bottom-up. Precondition for the latter: c needs no context. A short path
// is its first node, which needs no list.
Plan *simplify_comparisons(Planner *planner, Plan *plan) {
    if (!compares_nodes(plan))
        return plan;
    Operator op = plan->operation.op;
    if (op != OP_EQUAL && op != OP_NOT_EQUAL) {
        bool less = op == OP_LESS || op == OP_LESS_EQUAL;
        return plan_binary(planner, op, extreme(planner, plan->operands[0], less),
                           extreme(planner, plan->operands[1], !less));
    }
    for (size_t side = 0; side < 2; side++)
        if (plan_is_short(plan->operands[side]))
            plan->operands[side] = plan_fold(planner, FOLD_FIRST, plan->operands[side]);
    for (size_t side = 0; side < 2 && !planner->failed; side++) {
        Plan *nodes = plan->operands[side], *other = plan->operands[1 - side];
        if (nodes->type != TYPE_NODES || nodes->kind == PLAN_FOLD ||
            (other->uses != 0 && nodes->kind != PLAN_CONTEXT))
            continue;
        Plan *test = plan_binary(planner, op, context_value(planner, other->type), other);
        return nodes->kind == PLAN_CONTEXT
                   ? test
                   : plan_fold(planner, FOLD_EXISTS, plan_filter(planner, nodes, test));
    }
    return planner->failed ? NULL : plan;
}

// For an existence test, or a comparison with the union as operand `side`.
static Plan *for_any_branch(Planner *planner, const Plan *test, size_t side) {
    const Plan *both = test->operands[side];
    Plan **tests = ARENA_NEW(planner->arena, Plan *, both->operand_count);
    for (size_t i = 0; tests != NULL && i < both->operand_count; i++)
        tests[i] = test->kind == PLAN_FOLD
                       ? plan_fold(planner, FOLD_EXISTS, both->operands[i])
                       : plan_binary(planner, test->operation.op, test->operands[1 - side],
                                     both->operands[i]);
    return tests == NULL ? NULL
                         : plan_make(planner, (Plan){.kind = PLAN_OR,
                                                     .type = TYPE_BOOLEAN,
                                                     .operands = tests,
                                                     .operand_count = both->operand_count});
}

// A union exists, or has a value, if a branch does. count(A | X), the idiom for membership, becomes
// count(X) + count(A[not in X]). Precondition for the latter: X needs no context, and A does.
Plan *split_unions(Planner *planner, Plan *plan) {
    for (size_t side = 0; side < 2 && compares_nodes(plan) && plan->operation.op <= OP_NOT_EQUAL;
         side++) {
        const Plan *nodes = plan->operands[side], *other = plan->operands[1 - side];
        if (nodes->kind == PLAN_UNION && nodes->uses != 0 && plan_is_far(nodes) &&
            other->nesting == 0)
            return for_any_branch(planner, plan, side);
    }
    if (plan->kind != PLAN_FOLD || plan->operands[0]->kind != PLAN_UNION)
        return plan;
    Plan *both = plan->operands[0], **branches = both->operands;
    if (plan->fold == FOLD_EXISTS)
        return for_any_branch(planner, plan, 0);
    if (plan->fold != FOLD_COUNT || both->operand_count != 2 ||
        (branches[0]->uses == 0) == (branches[1]->uses == 0))
        return plan;
    Plan *fixed = plan_wrap(planner, PLAN_ONCE, branches[branches[0]->uses != 0]);
    Plan *outside =
        plan_call(planner, FN_NOT, TYPE_BOOLEAN, plan_wrap(planner, PLAN_MEMBER, fixed));
    Plan *others = plan_filter(planner, branches[branches[0]->uses == 0], outside);
    return plan_binary(planner, OP_ADD, plan_fold(planner, FOLD_COUNT, fixed),
                       plan_fold(planner, FOLD_COUNT, others));
}

// Whether each node goes through the stage regardless of the others.
static bool is_nodewise(const Stage *stage) {
    return stage->kind != STAGE_POSITIONS && stage->kind != STAGE_SLICE;
}

// The first step that many contexts share; failing that, a first step to the parent.
static size_t find_pivot(const Plan *nodes) {
    size_t pivot = NO_PIVOT;
    bool climbed = false;
    for (size_t i = 0; i < nodes->stage_count; i++) {
        const Stage *stage = &nodes->stages[i];
        if (!is_nodewise(stage))
            pivot = NO_PIVOT;
        else if (pivot == NO_PIVOT && stage->kind == STAGE_NAVIGATE && stage->axis != AXIS_PARENT &&
                 (!axis_is_local(stage->axis) || (climbed && stage->axis == AXIS_CHILD)))
            pivot = i;
        climbed |=
            stage->kind == STAGE_EACH || (stage_has_axis(stage) && !axis_is_local(stage->axis));
    }
    bool by_parent = nodes->kind == PLAN_PATH && nodes->operands[0]->kind == PLAN_CONTEXT &&
                     nodes->only_parent && nodes->stages[0].kind == STAGE_NAVIGATE &&
                     plan_is_far(nodes);
    return pivot == NO_PIVOT && by_parent ? 0 : pivot;
}

static Plan *key_fold(Planner *planner, FoldKind kind, Plan *nodes, const Plan *probe) {
    Plan *fold = plan_fold(planner, kind, nodes);
    if (fold != NULL)
        fold->key_type = probe->type == TYPE_NUMBER ? TYPE_NUMBER : TYPE_STRING;
    return fold;
}

// = probes a hash of one side's values, and != compares with that side's extreme keys.
// Precondition: that side needs no context, or takes a step that many contexts share.
Plan *index_joins(Planner *planner, Plan *plan) {
    Operator op = plan->operation.op;
    if (!compares_nodes(plan) || (op != OP_EQUAL && op != OP_NOT_EQUAL) || plan->uses == 0)
        return plan;
    for (size_t turn = 0; turn < 4; turn++) {
        Plan *nodes = plan->operands[1 - turn % 2], *probe = plan->operands[turn % 2];
        size_t pivot = nodes->uses != 0 ? find_pivot(nodes) : NO_PIVOT;
        if (nodes->type != TYPE_NODES || (turn < 2 ? nodes->uses != 0 : pivot == NO_PIVOT))
            continue;
        Plan *operands[] = {probe, nodes, NULL};
        if (op == OP_NOT_EQUAL) {
            operands[1] = key_fold(planner, FOLD_LEAST_KEY, nodes, probe);
            operands[2] = key_fold(planner, FOLD_GREATEST_KEY, nodes, probe);
        }
        return plan_make(planner, (Plan){.kind = op == OP_EQUAL ? PLAN_LOOKUP : PLAN_DIFFERS,
                                         .type = TYPE_BOOLEAN,
                                         .operands = operands,
                                         .operand_count = op == OP_EQUAL ? 2 : 3,
                                         .index = pivot});
    }
    return plan;
}

static bool has_inverse(const Plan *nodes) {
    if (nodes->kind != PLAN_PATH && nodes->kind != PLAN_UNION)
        return nodes->kind == PLAN_CONTEXT;
    for (size_t i = 0; i < nodes->stage_count; i++)
        if (!is_nodewise(&nodes->stages[i]) || nodes->stages[i].kind == STAGE_EACH)
            return false;
    for (size_t i = 0; i < nodes->operand_count; i++)
        if (!has_inverse(nodes->operands[i]))
            return false;
    return true;
}

// Lets a fold be computed for all nodes at once, over inverse axes, should walking prove dear.
// Precondition: each stage has an inverse, and a count or a sum reaches no node twice. Also marks
// the folds that need no pipeline.
Plan *allow_tables(Planner *planner, Plan *plan) {
    (void)planner;
    if (plan->kind == PLAN_FOLD) {
        const Plan *nodes = plan->operands[0];
        bool adds = plan->fold == FOLD_COUNT || plan->fold == FOLD_SUM;
        plan->is_short = plan_is_short(nodes);
        plan->tabled =
            has_inverse(nodes) && plan_is_far(nodes) && (!adds || shape_of(nodes).one_route);
    }
    return plan;
}
