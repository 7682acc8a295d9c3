// What can be proved of a stream of nodes: the preconditions of the passes.
#include "plan/planner.h"

// A union of more branches than this is taken to have overlapping ones.
enum { MAX_DISJOINT = 8 };

static const Shape ONE_NODE = {
    .kinds = KINDS_ANY, .ordered = true, .single = true, .flat = true, .no_repeats = true};

// Whether one of its ranges is position() = n.
static bool keeps_one_position(const Stage *stage) {
    for (size_t i = stage->filter_count; i < stage->operand_count; i++) {
        const Plan *range = stage->operands[i];
        if (plan_applies(range, EXPR_COMPARE) && range->operation.op == OP_EQUAL &&
            range->uses & USES_POSITION)
            return true;
    }
    return false;
}

// An element has at most one attribute or namespace node that passes such a test.
static bool tests_whole_name(const Stage *stage) {
    return stage->test->prefix.data != NULL && stage->test->local.data != NULL;
}

static Shape shape_after_axis(Shape in, const Stage *stage) {
    Axis axis = stage->axis;
    bool attached = axis == AXIS_ATTRIBUTE || axis == AXIS_NAMESPACE;
    bool downward = axis_descends(axis);
    bool sideways = axis == AXIS_FOLLOWING_SIBLING || axis == AXIS_PRECEDING_SIBLING;
    bool one_from_each = axis == AXIS_SELF || axis == AXIS_PARENT || keeps_one_position(stage) ||
                         (attached && tests_whole_name(stage));
    Shape out = {.kinds = step_kinds(in.kinds, axis, stage->test),
                 .single = in.single && one_from_each};
    out.flat = out.single || attached || (in.single && sideways) ||
               (in.flat && (axis == AXIS_CHILD || axis == AXIS_SELF));
    out.siblings = (in.single && (sideways || axis == AXIS_CHILD)) ||
                   (in.siblings && (sideways || axis == AXIS_SELF));
    out.nested = (in.single || in.nested) &&
                 (axis_is_ancestral(axis) || axis == AXIS_PARENT || axis == AXIS_SELF);
    out.no_repeats = in.no_repeats && (in.single || axis_is_local(axis) || (in.flat && downward));
    bool stays_ordered =
        in.single || attached || axis == AXIS_SELF || (in.flat && (axis == AXIS_CHILD || downward));
    switch (stage->navigation) {
    case NAVIGATE_PLAIN:
        out.ordered = stays_ordered;
        break;
    case NAVIGATE_UNSEEN:
        out.ordered = stays_ordered || axis_is_ancestral(axis);
        break;
    case NAVIGATE_MERGE:
        out.ordered = true;
        break;
    case NAVIGATE_BACKWARD:
        out.ordered = false;
        break;
    }
    return out;
}

Shape shape_after(Shape shape, const Stage *stage) {
    switch (stage->kind) {
    case STAGE_NAVIGATE:
    case STAGE_RANGED_STEP:
        return shape_after_axis(shape, stage);
    case STAGE_FOR_EACH:
        return (Shape){.kinds = KINDS_ANY, .ordered = shape.single};
    case STAGE_SORT:
        shape.ordered = true;
        return shape;
    case STAGE_ROOTS:
    case STAGE_FIRST_DMAX:
    case STAGE_LAST_DMIN:
        // `no_repeats` is false: the nodes that are dropped would reach the same ones again.
        return (Shape){.kinds = shape.kinds,
                       .ordered = true,
                       .single = stage->kind != STAGE_ROOTS,
                       .flat = true};
    case STAGE_RANGE:
        shape.single |= keeps_one_position(stage);
        shape.flat |= shape.single;
        shape.ordered = true;
        return shape;
    case STAGE_FILTER:
    case STAGE_POSITIONS:
        return shape;
    }
    UNREACHABLE();
}

// The last step of a path, or NULL if it is not known. Sets *only if that step is taken straight
// from the context node.
static const Stage *last_step(const Plan *nodes, bool *only) {
    static const NodeTest any_node = {.kinds = KINDS_ANY};
    static const Stage self = {.kind = STAGE_NAVIGATE, .axis = AXIS_SELF, .test = &any_node};
    *only = nodes->kind == PLAN_CONTEXT || plan_is_relative_path(nodes);
    if (nodes->kind == PLAN_CONTEXT)
        return &self;
    if (nodes->kind == PLAN_BY_KEY || nodes->kind == PLAN_FEWEST)
        return last_step(nodes->operands[nodes->kind == PLAN_BY_KEY], only);
    const Stage *last = NULL;
    for (const Stage *stage = nodes->stages; stage < nodes->stages + nodes->stage_count; stage++) {
        if (stage->kind == STAGE_FOR_EACH)
            return NULL;
        if (stage_has_axis(stage)) {
            *only &= last == NULL;
            last = stage;
        }
    }
    return last == NULL && nodes->kind == PLAN_PATH ? last_step(nodes->operands[0], only) : last;
}

// Any node divides the document into five regions.
enum { SELF = 1, ABOVE = 2, INSIDE = 4, BEFORE = 8, AFTER = 16 };

// Those that the axis leads into.
static unsigned regions_of(Axis axis) {
    switch (axis) {
    case AXIS_SELF:
        return SELF;
    case AXIS_CHILD:
    case AXIS_DESCENDANT:
    case AXIS_ATTRIBUTE:
    case AXIS_NAMESPACE:
        return INSIDE;
    case AXIS_DESCENDANT_OR_SELF:
        return INSIDE | SELF;
    case AXIS_PARENT:
    case AXIS_ANCESTOR:
        return ABOVE;
    case AXIS_ANCESTOR_OR_SELF:
        return ABOVE | SELF;
    case AXIS_FOLLOWING:
    case AXIS_FOLLOWING_SIBLING:
        return AFTER;
    case AXIS_PRECEDING:
    case AXIS_PRECEDING_SIBLING:
        return BEFORE;
    }
    UNREACHABLE();
}

static bool are_disjoint(const Plan *a, const Plan *b) {
    bool a_only, b_only;
    const Stage *x = last_step(a, &a_only), *y = last_step(b, &b_only);
    if (x == NULL || y == NULL)
        return false;
    Str x_name = x->test->local, y_name = y->test->local;
    return (x->test->kinds & y->test->kinds) == 0 ||
           (x_name.data != NULL && y_name.data != NULL && !str_equal(x_name, y_name)) ||
           (a_only && b_only && (regions_of(x->axis) & regions_of(y->axis)) == 0);
}

static Shape shape_of_union(const Plan *plan) {
    Shape shape = {.ordered = true, .no_repeats = plan->operand_count <= MAX_DISJOINT};
    for (size_t i = 0; i < plan->operand_count; i++) {
        Shape branch = shape_of(plan->operands[i]);
        shape.kinds |= branch.kinds;
        shape.no_repeats &= branch.no_repeats;
        for (size_t j = 0; j < i && shape.no_repeats; j++)
            shape.no_repeats = are_disjoint(plan->operands[i], plan->operands[j]);
    }
    return shape;
}

Shape shape_of(const Plan *nodes) {
    assert(nodes->type == TYPE_NODES);
    // This much is true of every node-set, so it is right for any kind of plan.
    Shape shape = {.kinds = KINDS_ANY, .ordered = true, .no_repeats = true};
    if (nodes->kind == PLAN_ROOT || nodes->kind == PLAN_CONTEXT) {
        shape = ONE_NODE;
        shape.kinds = nodes->kind == PLAN_ROOT ? KINDS_ROOT : KINDS_ANY;
    } else if (nodes->kind == PLAN_FOLD || nodes->kind == PLAN_CACHE) {
        shape = ONE_NODE;
        if (nodes->kind == PLAN_CACHE || nodes->fold != FOLD_FIRST_DMAX)
            shape.kinds = shape_of(nodes->operands[0]).kinds;
    } else if (nodes->kind == PLAN_BY_KEY || nodes->kind == PLAN_ONCE) {
        shape = shape_of(nodes->operands[nodes->kind == PLAN_BY_KEY]);
        shape.ordered = shape.no_repeats = true;
    } else if (nodes->kind == PLAN_VARIABLE) {
        shape.single = shape.flat = nodes->at_most_one;
    } else if (nodes->kind == PLAN_UNION) {
        shape = shape_of_union(nodes);
    } else if (nodes->kind == PLAN_PATH) {
        shape = shape_of(nodes->operands[0]);
        for (size_t i = 0; i < nodes->stage_count; i++)
            shape = shape_after(shape, &nodes->stages[i]);
    }
    return shape;
}

bool plan_is_direct(const Plan *nodes) {
    for (size_t i = 0; i < nodes->stage_count; i++) {
        const Stage *stage = &nodes->stages[i];
        bool hops = stage->kind == STAGE_NAVIGATE &&
                    (stage->axis == AXIS_PARENT ||
                     (stage->axis == AXIS_ATTRIBUTE && tests_whole_name(stage)));
        if (!hops && stage->kind != STAGE_SORT)
            return false;
    }
    return plan_is_relative_path(nodes);
}

static bool stages_overlap(const Plan *plan) {
    bool climbed = false; // to a parent, which its children share
    for (const Stage *stage = plan->stages; stage < plan->stages + plan->stage_count; stage++) {
        if (stage->kind == STAGE_FOR_EACH && (climbed || plan_overlaps(stage->operands[0])))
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

bool plan_overlaps(const Plan *plan) {
    for (size_t i = 0; i < plan->operand_count; i++)
        if (plan_overlaps(plan->operands[i]))
            return true;
    return stages_overlap(plan);
}

bool stage_is_nodewise(const Stage *stage) {
    switch (stage->kind) {
    case STAGE_POSITIONS:
    case STAGE_RANGE:
        return false;
    case STAGE_NAVIGATE:
    case STAGE_SORT:
    case STAGE_FILTER:
    case STAGE_FOR_EACH:
    case STAGE_RANGED_STEP:
    // Together with the step after it, a step function gives what that step alone would.
    case STAGE_ROOTS:
    case STAGE_FIRST_DMAX:
    case STAGE_LAST_DMIN:
        return true;
    }
    UNREACHABLE();
}

static bool stages_have_inverse(const Plan *nodes) {
    for (size_t i = 0; i < nodes->stage_count; i++)
        if (!stage_is_nodewise(&nodes->stages[i]) || nodes->stages[i].kind == STAGE_FOR_EACH)
            return false;
    return !nodes->can_fail;
}

bool plan_has_inverse(const Plan *nodes) {
    if (nodes->kind != PLAN_PATH && nodes->kind != PLAN_UNION)
        return nodes->kind == PLAN_CONTEXT;
    for (size_t i = 0; i < nodes->operand_count; i++)
        if (!plan_has_inverse(nodes->operands[i]))
            return false;
    return stages_have_inverse(nodes);
}

bool plan_can_tabulate(const Plan *nodes) {
    if (plan_starts_elsewhere(nodes))
        return nodes->operands[0]->uses != 0 && stages_have_inverse(nodes) && stages_overlap(nodes);
    return plan_has_inverse(nodes) && plan_overlaps(nodes);
}

uint32_t plan_shared_step(const Plan *nodes) {
    uint32_t shared = NO_STAGE;
    bool converged = false; // contexts may have come to the same node by now
    for (uint32_t i = 0; i < nodes->stage_count; i++) {
        const Stage *stage = &nodes->stages[i];
        bool long_axis = stage->kind == STAGE_NAVIGATE && stage->axis != AXIS_PARENT &&
                         (!axis_is_local(stage->axis) || (converged && stage->axis == AXIS_CHILD));
        if (!stage_is_nodewise(stage))
            shared = NO_STAGE;
        else if (shared == NO_STAGE && long_axis)
            shared = i;
        converged |=
            stage->kind == STAGE_FOR_EACH || (stage_has_axis(stage) && !axis_is_local(stage->axis));
    }
    // Failing that, siblings share all that follows a first step to their parent.
    bool by_parent = plan_is_relative_path(nodes) && nodes->stages[0].kind == STAGE_NAVIGATE &&
                     nodes->stages[0].axis == AXIS_PARENT && plan_overlaps(nodes);
    return shared == NO_STAGE && by_parent ? 0 : shared;
}

static bool goes_only_down(const Plan *nodes) {
    for (const Stage *stage = nodes->stages; stage < nodes->stages + nodes->stage_count; stage++)
        if (stage_has_axis(stage) && (regions_of(stage->axis) & ~(unsigned)(SELF | INSIDE)) != 0)
            return false;
    return plan_is_relative_path(nodes);
}

uint32_t plan_running_step(const Plan *nodes, uint32_t *branch) {
    *branch = 0;
    if (nodes->can_fail || nodes->uses == 0)
        return NO_STAGE;
    if (nodes->kind == PLAN_UNION) {
        size_t long_branches = 0;
        for (uint32_t i = 0; i < nodes->operand_count; i++) {
            if (plan_overlaps(nodes->operands[i]) && !goes_only_down(nodes->operands[i])) {
                long_branches++;
                *branch = i;
            }
        }
        if (long_branches != 1)
            return NO_STAGE;
        nodes = nodes->operands[*branch];
    }
    uint32_t step = plan_shared_step(nodes);
    bool backward = step != NO_STAGE && axis_info[nodes->stages[step].axis].reverse &&
                    nodes->stages[step].axis != AXIS_PARENT;
    return backward && nodes->uses != 0 ? step : NO_STAGE;
}

// Whether a range stage is just [1], or just [last()].
static bool range_keeps_end(const Stage *stage, bool last) {
    if (stage->kind != STAGE_RANGE || stage->operand_count != 1)
        return false;
    const Plan *range = stage->operands[0];
    if (!plan_applies(range, EXPR_COMPARE) || range->operation.op != OP_EQUAL ||
        range->operands[0]->kind != PLAN_POSITION)
        return false;
    const Plan *bound = range->operands[1];
    return last ? bound->kind == PLAN_SIZE
                : bound->kind == PLAN_CONSTANT && bound->constant.number == 1;
}

bool range_keeps_first(const Stage *stage) {
    return range_keeps_end(stage, stage->reverse);
}

bool range_keeps_last(const Stage *stage) {
    return range_keeps_end(stage, !stage->reverse);
}

bool plan_is_cacheable(const Plan *plan) {
    return type_is_packed(plan->type) && !(plan->uses & USES_CARRY) && plan->kind != PLAN_ONCE &&
           plan->kind != PLAN_CACHE;
}

bool plan_may_repeat(const Plan *plan) {
    return plan->nesting <= 1;
}

bool plan_compares_nodes(const Plan *plan) {
    if (!plan_applies(plan, EXPR_COMPARE))
        return false;
    Type left = plan->operands[0]->type, right = plan->operands[1]->type;
    return (left == TYPE_NODES || right == TYPE_NODES) && left != TYPE_SEQUENCE &&
           right != TYPE_SEQUENCE;
}
