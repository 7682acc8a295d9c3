// What can be proved of a stream of nodes: the preconditions of the passes.
#include "plan/planner.h"

// Unions of more branches than this are taken to overlap.
enum { MAX_DISJOINT = 8 };

static bool picks_one(const Stage *stage) {
    for (size_t i = stage->filter_count; i < stage->operand_count; i++) {
        const Plan *range = stage->operands[i];
        if (range->kind == PLAN_APPLY && range->operation.kind == EXPR_COMPARE &&
            range->operation.op == OP_EQUAL && range->uses & USES_POSITION)
            return true;
    }
    return false;
}

static Shape shape_after_axis(Shape in, const Stage *stage) {
    Axis axis = stage->axis;
    bool attached = axis == AXIS_ATTRIBUTE || axis == AXIS_NAMESPACE;
    bool downward = axis == AXIS_DESCENDANT || axis == AXIS_DESCENDANT_OR_SELF;
    bool upward = axis == AXIS_ANCESTOR || axis == AXIS_ANCESTOR_OR_SELF;
    bool sideways = axis == AXIS_FOLLOWING_SIBLING || axis == AXIS_PRECEDING_SIBLING;
    bool one_each =
        axis == AXIS_SELF || axis == AXIS_PARENT || picks_one(stage) ||
        (attached && stage->test->prefix.data != NULL && stage->test->local.data != NULL);
    Shape out = {.kinds = step_kinds(in.kinds, axis, stage->test), .single = in.single && one_each};
    out.flat = out.single || attached || (in.single && sideways) ||
               (in.flat && (axis == AXIS_CHILD || axis == AXIS_SELF));
    out.one_route = in.one_route && (in.single || axis_is_local(axis) || (in.flat && downward));
    out.ordered =
        stage->navigation != NAVIGATE_BACKWARD &&
        (in.single || attached || axis == AXIS_SELF ||
         (in.flat && (axis == AXIS_CHILD || downward)) || stage->navigation == NAVIGATE_MERGE ||
         (stage->navigation == NAVIGATE_FRESH && upward));
    return out;
}

Shape shape_after(Shape shape, const Stage *stage) {
    switch (stage->kind) {
    case STAGE_NAVIGATE:
    case STAGE_PICK:
        return shape_after_axis(shape, stage);
    case STAGE_EACH:
        return (Shape){.kinds = KINDS_ANY, .ordered = shape.single};
    case STAGE_ORDER:
        shape.ordered = true;
        return shape;
    case STAGE_ROOTS:
    case STAGE_FIRST_DMAX:
    case STAGE_LAST_DMIN:
        // The nodes that it drops would reach the same ones again.
        return (Shape){shape.kinds, true, stage->kind != STAGE_ROOTS, true, false};
    case STAGE_SLICE:
        shape.single |= picks_one(stage);
        shape.flat |= shape.single;
        shape.ordered = true;
        return shape;
    default:
        return shape;
    }
}

// The last step, and whether it is the only one from the context node.
static const Stage *last_step(const Plan *nodes, bool *only) {
    const Stage *last = NULL;
    *only = nodes->kind == PLAN_PATH && nodes->operands[0]->kind == PLAN_CONTEXT;
    for (const Stage *stage = nodes->stages; stage < nodes->stages + nodes->stage_count; stage++) {
        if (stage->kind == STAGE_EACH)
            return NULL;
        if (stage_has_axis(stage)) {
            *only &= last == NULL;
            last = stage;
        }
    }
    return last;
}

// From any node: self, ancestors, what lies inside, what precedes and what follows.
static unsigned regions(Axis axis) {
    enum { SELF = 1, ABOVE = 2, INSIDE = 4, BEFORE = 8, AFTER = 16 };
    unsigned self = axis_info[axis].includes_self ? SELF : 0;
    if (axis == AXIS_FOLLOWING || axis == AXIS_FOLLOWING_SIBLING)
        return AFTER;
    if (axis == AXIS_PRECEDING || axis == AXIS_PRECEDING_SIBLING)
        return BEFORE;
    return self | (axis == AXIS_SELF ? 0 : axis_info[axis].reverse ? ABOVE : INSIDE);
}

static bool are_disjoint(const Plan *a, const Plan *b) {
    const Stage self = {.axis = AXIS_SELF, .test = &(NodeTest){.kinds = KINDS_ANY}};
    bool a_only = true, b_only = true;
    const Stage *x = a->kind == PLAN_CONTEXT ? &self : last_step(a, &a_only);
    const Stage *y = b->kind == PLAN_CONTEXT ? &self : last_step(b, &b_only);
    if (x == NULL || y == NULL)
        return false;
    Str x_name = x->test->local, y_name = y->test->local;
    return (x->test->kinds & y->test->kinds) == 0 ||
           (x_name.data != NULL && y_name.data != NULL && !str_equal(x_name, y_name)) ||
           (a_only && b_only && (regions(x->axis) & regions(y->axis)) == 0);
}

static Shape shape_of_union(const Plan *plan) {
    Shape shape = {.ordered = true, .one_route = plan->operand_count <= MAX_DISJOINT};
    for (size_t i = 0; i < plan->operand_count; i++) {
        Shape branch = shape_of(plan->operands[i]);
        shape.kinds |= branch.kinds;
        shape.one_route &= branch.one_route;
        for (size_t j = 0; j < i && shape.one_route; j++)
            shape.one_route = are_disjoint(plan->operands[i], plan->operands[j]);
    }
    return shape;
}

Shape shape_of(const Plan *nodes) {
    if (nodes->kind == PLAN_ROOT || nodes->kind == PLAN_CONTEXT)
        return (Shape){nodes->kind == PLAN_ROOT ? KINDS_ROOT : KINDS_ANY, true, true, true, true};
    if (nodes->kind == PLAN_UNION)
        return shape_of_union(nodes);
    if (nodes->kind != PLAN_PATH)
        return (Shape){.kinds = KINDS_ANY, .ordered = true, .one_route = true};
    Shape shape = shape_of(nodes->operands[0]);
    for (size_t i = 0; i < nodes->stage_count; i++)
        shape = shape_after(shape, &nodes->stages[i]);
    return shape;
}

bool plan_is_short(const Plan *nodes) {
    for (size_t i = 0; i < nodes->stage_count; i++) {
        const Stage *stage = &nodes->stages[i];
        bool named = stage->axis == AXIS_ATTRIBUTE && stage->test->prefix.data != NULL &&
                     stage->test->local.data != NULL;
        if (stage->kind != STAGE_ORDER &&
            (stage->kind != STAGE_NAVIGATE || (stage->axis != AXIS_PARENT && !named)))
            return false;
    }
    return nodes->kind == PLAN_PATH && nodes->operands[0]->kind == PLAN_CONTEXT;
}

bool plan_is_far(const Plan *nodes) {
    bool climbed = false;
    for (size_t i = 0; i < nodes->operand_count; i++)
        if (plan_is_far(nodes->operands[i]))
            return true;
    for (const Stage *stage = nodes->stages; stage < nodes->stages + nodes->stage_count; stage++) {
        if (stage->kind == STAGE_EACH && (climbed || plan_is_far(stage->operands[0])))
            return true;
        if (!stage_has_axis(stage))
            continue;
        if (stage->axis == AXIS_PARENT)
            climbed = true;
        else if (!axis_is_local(stage->axis) || (climbed && stage->axis == AXIS_CHILD))
            return true;
    }
    return false;
}
