// Projection by name, after Marian and Siméon, "Projecting XML Documents": the query is run in the
// abstract (query/flow.h), and each step and each string-value adds a rule. Linear in the query.
//
// A node that is left out must not change a result. So a step's nodes are kept by name, unless they
// matter only when they hold something that is kept anyway, and so come along with that: //*/@id
// needs no element that lacks an id.
#include "plan/needs.h"

static const Str ANY = {0};

void needs_add_everything(Needs *needs) {
    needs->projection.everything = needs->whole_subtrees = true;
}

static void add_rule(Needs *needs, ProjectionRule rule) {
    Projection *projection = &needs->projection;
    for (size_t i = 0; i < projection->rule_count; i++)
        if (needs->rules[i].keep == rule.keep && str_same(needs->rules[i].element, rule.element) &&
            str_same(needs->rules[i].attribute, rule.attribute))
            return;
    projection->rules = needs->rules;
    if (projection->rule_count < MAX_PROJECTION_RULES)
        needs->rules[projection->rule_count++] = rule;
    else
        needs_add_everything(needs);
}

void needs_add_paths(Needs *needs) {
    needs->paths = true;
    add_rule(needs, (ProjectionRule){ANY, ANY, KEEP_ELEMENT});
    needs->projection.ancestors = true;
}

static void keep_subtrees(Needs *needs, Str element) {
    if (element.data == NULL)
        needs->projection.everything = true;
    else
        add_rule(needs, (ProjectionRule){element, ANY, KEEP_SUBTREE});
}

static void observe_content(void *state, const Expr *nodes, const Place *place) {
    (void)nodes;
    Needs *needs = state;
    needs->attribute_values |= (place->kinds & KINDS_ATTRIBUTE) != 0;
    if (place->kinds & KINDS_PARENT)
        keep_subtrees(needs, place->kinds & KINDS_ROOT ? ANY : place_nearest_name(place));
}

static bool goes_inside(Axis axis) {
    return axis == AXIS_CHILD || axis == AXIS_DESCENDANT || axis == AXIS_ATTRIBUTE;
}

// With a boolean, even an empty node-set can compare as true: a = false().
static bool compares_without_booleans(const Expr *expr) {
    return expr->kind == EXPR_COMPARE &&
           ((expr->operands[0]->items | expr->operands[1]->items) & ITEMS_BOOLEAN) == 0;
}

// A step into the context node that must select something for the predicate to hold, or NULL. For
// [b/c = 1 and @k] that is child::b.
static const Step *required_step(const Expr *predicate) {
    bool needs_nodes = expr_is_call(predicate, FN_BOOLEAN) || compares_without_booleans(predicate);
    for (size_t i = 0; i < predicate->operand_count; i++) {
        const Expr *operand = predicate->operands[i];
        const Step *step = predicate->kind == EXPR_AND ? required_step(operand) : NULL;
        if (step != NULL)
            return step;
        if (needs_nodes && expr_is_relative_path(operand) && goes_inside(operand->steps[0].axis))
            return &operand->steps[0];
    }
    return NULL;
}

// A step into the nodes of step `index`, such that those in which it finds nothing do not matter;
// or NULL. It is in a predicate, or it is the next step.
static const Step *required_inner_step(const Expr *path, size_t index) {
    const Step *step = &path->steps[index];
    for (size_t i = 0; i < step->predicate_count; i++) {
        // Such a predicate must see every node, to count it or to raise its error.
        if (expr_is_positional(step->predicates[i]) || step->predicates[i]->can_fail)
            return NULL;
        const Step *inner = required_step(step->predicates[i]);
        if (inner != NULL)
            return inner;
    }
    return index + 1 < path->step_count && goes_inside(step[1].axis) ? &step[1] : NULL;
}

// For a step along any axis that leads to elements or their children.
static void keep_children(Needs *needs, const Step *step, const Step *inner, const Place *to) {
    bool upward = axis_is_ancestral(step->axis);
    // An attribute brings its element along, and the step after `//` does not need the nodes
    // between.
    if (inner != NULL &&
        (inner->axis == AXIS_ATTRIBUTE || step_is_bare(step, AXIS_DESCENDANT_OR_SELF)))
        return;
    if (step->test.local.data == NULL && (upward || inner != NULL))
        needs->projection.ancestors = true;
    else if (!upward && to->kinds & KINDS_CHILD & ~(unsigned)KINDS_ELEMENT)
        keep_subtrees(needs, to->within); // no rule keeps text or comments by themselves
    else
        add_rule(needs, (ProjectionRule){step->test.local, ANY, KEEP_ELEMENT});
}

static void observe_step(void *state, const Expr *path, size_t index, const Place *from,
                         const Place *to) {
    Needs *needs = state;
    const Step *step = &path->steps[index];
    bool after_double_slash = index > 0 && step_is_bare(step - 1, AXIS_DESCENDANT_OR_SELF);
    // Unless their ancestors are kept too, the nodes that are kept have the wrong parents.
    bool needs_true_parents = false, selects_children = true;
    switch (step->axis) {
    case AXIS_SELF:
        selects_children = false;
        break;
    case AXIS_PARENT:
        needs_true_parents = (from->kinds & KINDS_ELEMENT) != 0;
        selects_children = false;
        break;
    case AXIS_NAMESPACE:
        needs->namespace_nodes |= to->kinds != 0;
        selects_children = false;
        break;
    case AXIS_ATTRIBUTE:
        if (to->kinds != 0)
            add_rule(needs, (ProjectionRule){from->name, step->test.local, KEEP_ATTRIBUTE});
        selects_children = false;
        break;
    case AXIS_CHILD:
        needs_true_parents = !after_double_slash || step_is_positional(step);
        break;
    case AXIS_DESCENDANT:
        needs_true_parents = after_double_slash && step_is_positional(step);
        break;
    case AXIS_FOLLOWING_SIBLING:
    case AXIS_PRECEDING_SIBLING:
        needs_true_parents = true;
        break;
    case AXIS_DESCENDANT_OR_SELF:
    case AXIS_ANCESTOR:
    case AXIS_ANCESTOR_OR_SELF:
    case AXIS_FOLLOWING:
    case AXIS_PRECEDING:
        break;
    }
    needs->projection.ancestors |= needs_true_parents;
    needs->namespaces |= step->test.uri.data != NULL;
    if (selects_children && to->kinds != 0)
        keep_children(needs, step, required_inner_step(path, index), to);
}

static void observe_call(void *state, const Expr *call, const Place *argument) {
    (void)argument;
    Needs *needs = state;
    needs->namespaces |= function_has(call->function, FUNCTION_READS_URIS | FUNCTION_READS_MARKUP);
    needs->whole_subtrees |= function_has(call->function, FUNCTION_READS_MARKUP);
    needs->lines |= function_has(call->function, FUNCTION_READS_LINES);
    needs->columns |= function_has(call->function, FUNCTION_READS_COLUMNS);
    needs->projection.ancestors |= function_has(call->function, FUNCTION_READS_ANCESTORS);
    if (function_has(call->function, FUNCTION_READS_PATHS))
        needs_add_paths(needs);
    if (function_has(call->function, FUNCTION_SEARCHES_DOCUMENT))
        needs_add_everything(needs);
}

Place needs_add(Needs *needs, const Expr *expr, Place context, bool content) {
    Observer observer = {needs, observe_step, observe_content, observe_call};
    return expr_flow(expr, context, content, &observer);
}
