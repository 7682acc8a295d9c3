// Passes over the stages of a path: fusion, the step functions of Helmer, Kanne and Moerkotte, and
// the sorts that those make needless.
#include "plan/planner.h"

static bool navigates(const Stage *stage, Axis axis) {
    return stage->kind == STAGE_NAVIGATE && stage->axis == axis;
}

// Whether the two stages are the `//` of a path: descendant-or-self::node(), and its sort.
static bool is_double_slash(const Stage *stages) {
    return navigates(&stages[0], AXIS_DESCENDANT_OR_SELF) && stages[0].test->kinds == KINDS_ANY &&
           stages[1].kind == STAGE_SORT;
}

// descendant-or-self::node()/child::a is descendant::a. Precondition: nothing but a sort lies
// between the two steps, which a predicate on the first or a positional one on the second rules
// out.
Plan *fuse_steps(Planner *planner, Plan *plan) {
    (void)planner;
    size_t kept = 0;
    for (size_t i = 0; i < plan->stage_count; i++) {
        Stage stage = plan->stages[i];
        bool below = navigates(&stage, AXIS_CHILD) || navigates(&stage, AXIS_DESCENDANT);
        bool from_self = navigates(&stage, AXIS_SELF) || navigates(&stage, AXIS_DESCENDANT_OR_SELF);
        if ((below || from_self) && kept >= 2 && is_double_slash(&plan->stages[kept - 2])) {
            stage.axis = below ? AXIS_DESCENDANT : AXIS_DESCENDANT_OR_SELF;
            kept -= 2;
        }
        plan->stages[kept++] = stage;
    }
    plan->stage_count = kept;
    return plan;
}

// Makes a step from several nodes reach each node once: either sets its navigation, or sets
// *function to the step function that must come before it, and gives true.
static bool needs_step_function(Stage *step, Shape input, StageKind *function) {
    switch (step->axis) {
    case AXIS_FOLLOWING:
        *function = STAGE_FIRST_DMAX;
        return true;
    case AXIS_PRECEDING:
        *function = STAGE_LAST_DMIN;
        return true;
    case AXIS_DESCENDANT:
    case AXIS_DESCENDANT_OR_SELF:
        // An attribute is its own result, and no descendant of the element that would stand for it.
        if (step->axis == AXIS_DESCENDANT_OR_SELF &&
            input.kinds & step->test->kinds & KINDS_ATTACHED) {
            step->navigation = NAVIGATE_UNSEEN;
            return false;
        }
        *function = STAGE_ROOTS;
        return !input.flat;
    case AXIS_CHILD:
        step->navigation = input.flat ? NAVIGATE_PLAIN : NAVIGATE_MERGE;
        return false;
    case AXIS_FOLLOWING_SIBLING:
        step->navigation = NAVIGATE_MERGE;
        return false;
    case AXIS_ANCESTOR:
    case AXIS_ANCESTOR_OR_SELF:
    case AXIS_PRECEDING_SIBLING:
        step->navigation = NAVIGATE_UNSEEN;
        return false;
    case AXIS_SELF:
    case AXIS_PARENT:
    case AXIS_ATTRIBUTE:
    case AXIS_NAMESPACE:
        return false;
    }
    UNREACHABLE();
}

// Makes each step reach every node once. Precondition: the step has no positional predicate.
Plan *add_step_functions(Planner *planner, Plan *plan) {
    if (plan->kind != PLAN_PATH)
        return plan;
    StageList stages = {0};
    Shape shape = shape_of(plan->operands[0]);
    for (size_t i = 0; i < plan->stage_count; i++) {
        Stage stage = plan->stages[i], function = {0};
        if (stage.kind == STAGE_NAVIGATE && !shape.single &&
            needs_step_function(&stage, shape, &function.kind)) {
            stages_add(planner, &stages, function);
            shape = shape_after(shape, &function);
        }
        stages_add(planner, &stages, stage);
        shape = shape_after(shape, &stage);
    }
    return plan_restage(planner, plan, &stages);
}

// Precondition: the stream is known to be in order and free of duplicates.
Plan *drop_sorts(Planner *planner, Plan *plan) {
    (void)planner;
    if (plan->kind != PLAN_PATH)
        return plan;
    Shape shape = shape_of(plan->operands[0]);
    size_t kept = 0;
    for (size_t i = 0; i < plan->stage_count; i++) {
        Stage stage = plan->stages[i];
        if (stage.kind != STAGE_SORT || !shape.ordered)
            plan->stages[kept++] = stage;
        shape = shape_after(shape, &stage);
    }
    if (kept == 0)
        return plan->operands[0];
    plan->stage_count = kept;
    return plan;
}

static bool can_walk_backward(const Stage *stage) {
    return stage->kind == STAGE_NAVIGATE && stage->axis != AXIS_ATTRIBUTE &&
           stage->axis != AXIS_NAMESPACE;
}

// Whether the path is a look-up, filters, and then a stage that wants only the last node.
static bool wants_last_of_lookup(const Plan *path) {
    size_t at = 0;
    while (at < path->stage_count && path->stages[at].kind == STAGE_FILTER)
        at++;
    PlanKind source = path->operands[0]->kind;
    return (source == PLAN_BY_KEY || source == PLAN_FEWEST) && at < path->stage_count &&
           range_keeps_last(&path->stages[at]);
}

// Takes the nodes of the source from the end, through a step that goes nowhere.
static Plan *from_the_end(Planner *planner, const Plan *path) {
    static const NodeTest any_node = {.kinds = KINDS_ANY};
    StageList stages = {0};
    stages_add(planner, &stages,
               (Stage){.kind = STAGE_NAVIGATE,
                       .navigation = NAVIGATE_BACKWARD,
                       .axis = AXIS_SELF,
                       .test = &any_node,
                       .test_text = STR("node()")});
    stages_copy(planner, &stages, path, 0, path->stage_count);
    size_t at = 1;
    while (!planner->failed && stages.items[at].kind == STAGE_FILTER)
        at++;
    if (!planner->failed)
        stages.items[at].navigation = NAVIGATE_BACKWARD;
    return plan_path(planner, path->operands[0], &stages);
}

// In (//a[@k])[last()], the step runs backward and stops at the first node that passes; likewise
// before last_dmin. Precondition: the step starts from one node or is a look-up, and only filters
// follow it.
Plan *scan_backward(Planner *planner, Plan *plan) {
    if (plan->kind != PLAN_PATH || plan->can_fail)
        return plan;
    if (wants_last_of_lookup(plan))
        return from_the_end(planner, plan);
    Shape shape = shape_of(plan->operands[0]);
    Stage *step = NULL;
    for (Stage *stage = plan->stages; stage < plan->stages + plan->stage_count; stage++) {
        if (step != NULL && (stage->kind == STAGE_LAST_DMIN || range_keeps_last(stage)))
            step->navigation = stage->navigation = NAVIGATE_BACKWARD;
        if (stage->kind != STAGE_FILTER)
            step = shape.single && can_walk_backward(stage) ? stage : NULL;
        shape = shape_after(shape, stage);
    }
    return plan;
}
