// Passes over the stages of a path: fusion, the step functions of Helmer, Kanne and Moerkotte, and
// the sorts that those make needless.
#include "plan/planner.h"

static bool is_plain(const Stage *stage, Axis axis) {
    return stage->kind == STAGE_NAVIGATE && stage->axis == axis;
}

// descendant-or-self::node()/child::a is descendant::a. Precondition: nothing but a sort lies
// between the two, which a positional predicate on either rules out.
Plan *fuse_steps(Planner *planner, Plan *plan) {
    (void)planner;
    size_t kept = 0;
    for (size_t i = 0; i < plan->stage_count; i++) {
        Stage stage = plan->stages[i];
        const Stage *before = kept >= 2 ? &plan->stages[kept - 2] : NULL;
        bool below = is_plain(&stage, AXIS_CHILD) || is_plain(&stage, AXIS_DESCENDANT);
        if ((below || is_plain(&stage, AXIS_SELF) || is_plain(&stage, AXIS_DESCENDANT_OR_SELF)) &&
            before != NULL && is_plain(before, AXIS_DESCENDANT_OR_SELF) &&
            before->test->kinds == KINDS_ANY && before[1].kind == STAGE_ORDER) {
            stage.axis = below ? AXIS_DESCENDANT : AXIS_DESCENDANT_OR_SELF;
            kept -= 2;
        }
        plan->stages[kept++] = stage;
    }
    plan->stage_count = kept;
    return plan;
}

// Sets the stage's navigation, and gives the stage to put before it, or STAGE_ORDER for none.
static StageKind step_function(Stage *stage, Shape input) {
    switch (stage->axis) {
    case AXIS_FOLLOWING:
        return STAGE_FIRST_DMAX;
    case AXIS_PRECEDING:
        return STAGE_LAST_DMIN;
    case AXIS_DESCENDANT:
        return input.flat ? STAGE_ORDER : STAGE_ROOTS;
    case AXIS_DESCENDANT_OR_SELF:
        // An attribute is its own result, and no descendant of the root that covers it.
        if (input.kinds & stage->test->kinds & KINDS_ATTACHED) {
            stage->navigation = NAVIGATE_FRESH;
            return STAGE_ORDER;
        }
        return input.flat ? STAGE_ORDER : STAGE_ROOTS;
    case AXIS_CHILD:
        stage->navigation = input.flat ? NAVIGATE_PLAIN : NAVIGATE_MERGE;
        return STAGE_ORDER;
    case AXIS_FOLLOWING_SIBLING:
        stage->navigation = NAVIGATE_MERGE;
        return STAGE_ORDER;
    case AXIS_ANCESTOR:
    case AXIS_ANCESTOR_OR_SELF:
    case AXIS_PRECEDING_SIBLING:
        stage->navigation = NAVIGATE_FRESH;
        return STAGE_ORDER;
    default:
        return STAGE_ORDER;
    }
}

// Makes each step reach every node once. Precondition: the step has no positional predicate.
Plan *add_step_functions(Planner *planner, Plan *plan) {
    if (plan->kind != PLAN_PATH)
        return plan;
    StageList stages = {0};
    Shape shape = shape_of(plan->operands[0]);
    for (size_t i = 0; i < plan->stage_count; i++) {
        Stage stage = plan->stages[i], function = {.kind = STAGE_ORDER};
        if (stage.kind == STAGE_NAVIGATE && !shape.single)
            function.kind = step_function(&stage, shape);
        if (function.kind != STAGE_ORDER) {
            stages_add(planner, &stages, function);
            shape = shape_after(shape, &function);
        }
        stages_add(planner, &stages, stage);
        shape = shape_after(shape, &stage);
    }
    return plan_restage(planner, plan, &stages);
}

// Precondition: the stream is known to be in order and free of duplicates.
Plan *drop_order(Planner *planner, Plan *plan) {
    (void)planner;
    if (plan->kind != PLAN_PATH)
        return plan;
    Shape shape = shape_of(plan->operands[0]);
    size_t kept = 0;
    for (size_t i = 0; i < plan->stage_count; i++) {
        Stage stage = plan->stages[i];
        if (stage.kind != STAGE_ORDER || !shape.ordered)
            plan->stages[kept++] = stage;
        shape = shape_after(shape, &stage);
    }
    plan->stage_count = kept;
    return kept > 0 ? plan : plan->operands[0];
}

static bool wants_last(const Stage *stage) {
    if (stage->kind != STAGE_SLICE || stage->reverse || stage->operand_count != 1)
        return stage->kind == STAGE_LAST_DMIN;
    const Plan *range = stage->operands[0];
    return range->kind == PLAN_APPLY && range->operation.kind == EXPR_COMPARE &&
           range->operation.op == OP_EQUAL && range->operands[0]->kind == PLAN_POSITION &&
           range->operands[1]->kind == PLAN_SIZE;
}

// Pushes last_dmin and [last()] into the step before, which then runs backward and stops at its
// first node. Precondition: that step starts from one node, and only filters follow it.
Plan *scan_backward(Planner *planner, Plan *plan) {
    (void)planner;
    if (plan->kind != PLAN_PATH)
        return plan;
    Shape shape = shape_of(plan->operands[0]);
    Stage *step = NULL;
    for (Stage *stage = plan->stages; stage < plan->stages + plan->stage_count; stage++) {
        if (step != NULL && wants_last(stage))
            step->navigation = stage->navigation = NAVIGATE_BACKWARD;
        if (stage->kind != STAGE_FILTER)
            step = stage->kind == STAGE_NAVIGATE && shape.single && stage->axis != AXIS_ATTRIBUTE &&
                           stage->axis != AXIS_NAMESPACE
                       ? stage
                       : NULL;
        shape = shape_after(shape, stage);
    }
    return plan;
}
