// Projection by name, after Marian and Siméon, "Projecting XML Documents": an abstract run of the
// query in which a node-set is only a Place. Linear in the query.
//
// A node that is left out must not change a result. So a step's nodes are kept by name, or else are
// witnessed: they matter only if they hold something that is kept, and then come as its ancestors.
#include "plan/needs.h"

static const Str ANY = {0};

static Str join_names(Str a, Str b) {
    return str_same(a, b) ? a : ANY;
}

Place place_join(Place a, Place b) {
    if (a.kinds == 0 || b.kinds == 0)
        return a.kinds == 0 ? b : a;
    return (Place){a.kinds | b.kinds, join_names(a.name, b.name), join_names(a.parent, b.parent),
                   join_names(a.within, b.within)};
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
        projection->everything = true;
}

void needs_add_paths(Needs *needs) {
    add_rule(needs, (ProjectionRule){ANY, ANY, KEEP_ELEMENT});
    needs->projection.ancestors = true;
}

static Str nearest_name(Place place) {
    return place.name.data != NULL ? place.name : place.within;
}

static void keep_subtrees(Needs *needs, Place place) {
    if (place.kinds & KINDS_ROOT || nearest_name(place).data == NULL)
        needs->projection.everything = true;
    else
        add_rule(needs, (ProjectionRule){nearest_name(place), ANY, KEEP_SUBTREE});
}

static void keep_content(Needs *needs, Place place) {
    if (place.kinds & KINDS_PARENT)
        keep_subtrees(needs, place);
}

static bool goes_inside(Axis axis) {
    return axis == AXIS_CHILD || axis == AXIS_DESCENDANT || axis == AXIS_ATTRIBUTE;
}

// The first step of a path that must select something for the predicate to hold, or NULL.
static const Step *required_step(const Expr *predicate) {
    const Step *step = NULL;
    bool requires =
        predicate->kind == EXPR_AND || expr_is_call(predicate, FN_BOOLEAN) ||
        (predicate->kind == EXPR_COMPARE && predicate->operands[0]->type != TYPE_BOOLEAN);
    for (size_t i = 0; requires && step == NULL && i < predicate->operand_count; i++) {
        const Expr *operand = predicate->operands[i];
        if (predicate->kind == EXPR_AND)
            step = required_step(operand);
        else if (operand->kind == EXPR_PATH && operand->operands[0]->kind == EXPR_CONTEXT &&
                 goes_inside(operand->steps[0].axis))
            step = &operand->steps[0];
    }
    return step;
}

// The step that witnesses this one's nodes, or NULL.
static const Step *find_witness(const Step *step, const Step *next) {
    for (size_t i = 0; i < step->predicate_count; i++) {
        if (expr_is_positional(step->predicates[i]))
            return NULL;
        if (required_step(step->predicates[i]) != NULL)
            return required_step(step->predicates[i]);
    }
    return next != NULL && goes_inside(next->axis) ? next : NULL;
}

static Place place_after(Place from, const Step *step) {
    Place to = {.kinds = step_kinds(from.kinds, step->axis, &step->test)};
    bool elements = from.kinds == KINDS_ELEMENT;
    if (step->axis == AXIS_SELF) {
        to = (Place){to.kinds, from.name, from.parent, from.within};
    } else if (step->axis == AXIS_PARENT) {
        to.name = elements ? from.parent : from.kinds & KINDS_PARENT ? ANY : from.name;
        to.kinds &= to.name.data != NULL ? KINDS_ELEMENT : KINDS_ANY;
    } else if (step->axis == AXIS_ATTRIBUTE || step->axis == AXIS_NAMESPACE) {
        to = (Place){to.kinds, from.name, ANY, from.within};
    } else if (!(from.kinds & KINDS_ROOT) &&
               (goes_inside(step->axis) || step->axis == AXIS_DESCENDANT_OR_SELF)) {
        // With descendant-or-self, "around" includes the element itself, as a subtree does.
        to.within = nearest_name(from);
        to.parent = step->axis == AXIS_CHILD && elements ? from.name : ANY;
    }
    if (step->test.kinds == KINDS_ELEMENT && step->test.local.data != NULL)
        to.name = step->test.local;
    return to;
}

static void keep_step(Needs *needs, Place from, Place to, const Step *step, const Step *witness) {
    Axis axis = step->axis;
    bool named = step->test.local.data != NULL,
         upward = axis == AXIS_ANCESTOR || axis == AXIS_ANCESTOR_OR_SELF;
    if (axis == AXIS_SELF || axis == AXIS_PARENT || to.kinds == 0)
        return;
    if (axis == AXIS_NAMESPACE)
        needs->namespace_nodes = true;
    else if (axis == AXIS_ATTRIBUTE)
        add_rule(needs, (ProjectionRule){from.name, step->test.local, KEEP_ATTRIBUTE});
    else if (witness != NULL &&
             (witness->axis == AXIS_ATTRIBUTE || step_is_bare(step, AXIS_DESCENDANT_OR_SELF)))
        return;
    else if (!named && (upward || witness != NULL))
        needs->projection.ancestors = true;
    else if (!upward && to.kinds & KINDS_CHILD & ~(unsigned)KINDS_ELEMENT)
        keep_subtrees(needs, (Place){.kinds = KINDS_ELEMENT, .within = to.within});
    else
        add_rule(needs, (ProjectionRule){step->test.local, ANY, KEEP_ELEMENT});
}

// Without their ancestors, the nodes that are kept have the wrong parents.
static bool reads_parents(const Step *step, Place from, bool after_double_slash) {
    if (step->axis == AXIS_CHILD)
        return !after_double_slash || step_is_positional(step);
    if (step->axis == AXIS_PARENT)
        return (from.kinds & KINDS_ELEMENT) != 0;
    return step->axis == AXIS_FOLLOWING_SIBLING || step->axis == AXIS_PRECEDING_SIBLING ||
           (step->axis == AXIS_DESCENDANT && after_double_slash && step_is_positional(step));
}

static Place add_steps(Needs *needs, const Expr *path, Place from) {
    for (size_t i = 0; i < path->step_count; i++) {
        const Step *step = &path->steps[i];
        Place to = place_after(from, step);
        needs->namespaces |= step->test.uri.data != NULL;
        needs->projection.ancestors |= reads_parents(
            step, from, step > path->steps && step_is_bare(step - 1, AXIS_DESCENDANT_OR_SELF));
        keep_step(needs, from, to, step,
                  find_witness(step, i + 1 < path->step_count ? step + 1 : NULL));
        for (size_t j = 0; j < step->predicate_count; j++)
            needs_add(needs, step->predicates[j], to, false);
        from = to;
    }
    return from;
}

Place needs_add(Needs *needs, const Expr *expr, Place context, bool content) {
    Place place = {0};
    if (expr->kind == EXPR_ROOT || expr->kind == EXPR_CONTEXT) {
        place = expr->kind == EXPR_ROOT ? ROOT_PLACE : context;
    } else if (expr->kind == EXPR_PATH || expr->kind == EXPR_FILTER) {
        place = add_steps(needs, expr, needs_add(needs, expr->operands[0], context, false));
        for (size_t i = 1; i < expr->operand_count; i++)
            needs_add(needs, expr->operands[i], place, false);
    } else {
        bool values = expr->kind == EXPR_UNION ? content : expr_reads_values(expr);
        for (size_t i = 0; i < expr->operand_count; i++)
            place = place_join(place, needs_add(needs, expr->operands[i], context, values));
        needs->namespaces |= expr_is_call(expr, FN_NAMESPACE_URI);
        needs->projection.everything |= expr_is_call(expr, FN_ID);
        if (expr_is_call(expr, FN_ID))
            return (Place){.kinds = KINDS_ELEMENT};
        return expr->type == TYPE_NODES ? place : (Place){0};
    }
    if (content)
        keep_content(needs, place);
    return place;
}
