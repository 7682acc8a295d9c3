#include "query/flow.h"

#include "base/invariant.h"

static const Str UNKNOWN = {0};

static Str common_name(Str a, Str b) {
    return str_same(a, b) ? a : UNKNOWN;
}

Place place_union(Place a, Place b) {
    if (a.kinds == 0 || b.kinds == 0)
        return a.kinds == 0 ? b : a;
    return (Place){.kinds = a.kinds | b.kinds,
                   .depth = a.depth < b.depth ? a.depth : b.depth,
                   .name = common_name(a.name, b.name),
                   .parent = common_name(a.parent, b.parent),
                   .within = common_name(a.within, b.within)};
}

static int deeper(int depth, int levels) {
    return depth == DEPTH_OUTSIDE ? DEPTH_OUTSIDE : depth + levels;
}

static Place place_after(const Place *from, const Step *step) {
    Place to = {.kinds = step_kinds(from->kinds, step->axis, &step->test), .depth = DEPTH_OUTSIDE};
    bool from_elements = from->kinds == KINDS_ELEMENT;
    switch (step->axis) {
    case AXIS_SELF:
        to = (Place){to.kinds, from->depth, from->name, from->parent, from->within};
        break;
    case AXIS_PARENT:
        to.depth = from->depth > 0 ? from->depth - 1 : DEPTH_OUTSIDE;
        to.name = from_elements ? from->parent : from->kinds & KINDS_PARENT ? UNKNOWN : from->name;
        to.kinds &= to.name.data != NULL ? KINDS_ELEMENT : KINDS_ANY;
        break;
    case AXIS_ATTRIBUTE:
    case AXIS_NAMESPACE:
        to = (Place){to.kinds, deeper(from->depth, 1), from->name, UNKNOWN, from->within};
        break;
    case AXIS_CHILD:
    case AXIS_DESCENDANT:
    case AXIS_DESCENDANT_OR_SELF:
        to.depth = deeper(from->depth, step->axis != AXIS_DESCENDANT_OR_SELF);
        // After descendant-or-self, `within` may name the element itself, which its users allow.
        to.within = from->kinds & KINDS_ROOT ? UNKNOWN : place_nearest_name(from);
        to.parent = step->axis == AXIS_CHILD && from_elements ? from->name : UNKNOWN;
        break;
    case AXIS_FOLLOWING_SIBLING:
    case AXIS_PRECEDING_SIBLING:
        to.depth = from->depth > 0 ? from->depth : DEPTH_OUTSIDE;
        break;
    case AXIS_ANCESTOR:
    case AXIS_ANCESTOR_OR_SELF:
    case AXIS_FOLLOWING:
    case AXIS_PRECEDING:
        break;
    }
    if (step->test.kinds == KINDS_ELEMENT && step->test.local.data != NULL)
        to.name = step->test.local;
    return to;
}

// The place of a variable's nodes, and of those of the variables around it.
typedef struct Binding Binding;
struct Binding {
    uint32_t variable;
    Place place;
    const Binding *outer;
};

// What an expression is run in.
typedef struct {
    const Observer *observer; // NULL if only the result is wanted, so predicates can be left out
    const Place *context;
    const Binding *bindings;
} Scope;

static void flow(const Scope *scope, const Expr *expr, bool content, Place *result);

static void flow_predicates(const Scope *scope, const Expr *const *predicates, size_t count,
                            const Place *candidates) {
    Scope inner = {scope->observer, candidates, scope->bindings};
    Place unused;
    for (size_t i = 0; scope->observer != NULL && i < count; i++)
        flow(&inner, predicates[i], false, &unused);
}

static void flow_steps(const Scope *scope, const Expr *path, Place *place) {
    const Observer *observer = scope->observer;
    for (size_t i = 0; i < path->step_count; i++) {
        const Step *step = &path->steps[i];
        Place to = place_after(place, step);
        if (observer != NULL && observer->step != NULL)
            observer->step(observer->state, path, i, place, &to);
        *place = to;
        flow_predicates(scope, step->predicates, step->predicate_count, place);
    }
}

// Adds the places of operands `from` up to `to`.
static void flow_operands(const Scope *scope, const Expr *expr, size_t from, size_t to,
                          bool content, Place *places) {
    for (size_t i = from; i < to; i++) {
        Place part;
        flow(scope, expr->operands[i], content, &part);
        *places = place_union(*places, part);
    }
}

static void flow_call(const Scope *scope, const Expr *call, bool content, Place *result) {
    size_t passed = expr_passed_arguments(call);
    bool reads = expr_reads_values(call);
    flow_operands(scope, call, 0, passed, reads || content, result);
    Place arguments = *result;
    flow_operands(scope, call, passed, call->operand_count, reads, &arguments);
    if (scope->observer != NULL && scope->observer->call != NULL)
        scope->observer->call(scope->observer->state, call, &arguments);
    if (function_has(call->function, FUNCTION_SEARCHES_DOCUMENT))
        *result = (Place){.kinds = KINDS_ELEMENT, .depth = DEPTH_OUTSIDE};
}

static void flow_body(const Scope *scope, const Expr *binder, bool content, Place *result) {
    Binding binding = {.variable = binder->variable, .outer = scope->bindings};
    flow(scope, binder->operands[0], false, &binding.place);
    Scope inner = *scope;
    if (expr_binds_variable(binder))
        inner.bindings = &binding;
    else
        inner.context = &binding.place;
    flow(&inner, binder->operands[1], content, result);
}

static Place place_of_variable(const Scope *scope, const Expr *variable) {
    if (!(variable->items & ITEMS_NODE))
        return (Place){0};
    for (const Binding *binding = scope->bindings; binding != NULL; binding = binding->outer)
        if (binding->variable == variable->variable)
            return binding->place;
    return (Place){.kinds = KINDS_ANY, .depth = DEPTH_OUTSIDE};
}

// Content is reported where nodes are selected, and passed down by what only hands them on.
static void flow(const Scope *scope, const Expr *expr, bool content, Place *result) {
    *result = (Place){0};
    switch (expr->kind) {
    case EXPR_ROOT:
        *result = ROOT_PLACE;
        break;
    case EXPR_CONTEXT:
        *result = *scope->context;
        break;
    case EXPR_VARIABLE:
        *result = place_of_variable(scope, expr);
        break;
    case EXPR_PATH:
        flow(scope, expr->operands[0], false, result);
        flow_steps(scope, expr, result);
        break;
    case EXPR_FILTER:
        flow(scope, expr->operands[0], false, result);
        flow_predicates(scope, expr->operands + 1, expr->operand_count - 1, result);
        break;
    case EXPR_UNION:
    case EXPR_IF:
        flow_operands(scope, expr, 0, expr->operand_count, content, result);
        return;
    case EXPR_CALL:
        flow_call(scope, expr, content, result);
        return;
    case EXPR_LET:
    case EXPR_FOR:
    case EXPR_SOME:
    case EXPR_MAP:
        flow_body(scope, expr, content, result);
        return;
    case EXPR_NUMBER:
    case EXPR_STRING:
    case EXPR_OR:
    case EXPR_AND:
    case EXPR_COMPARE:
    case EXPR_ARITHMETIC:
    case EXPR_NEGATE:
    case EXPR_CHAIN:
    case EXPR_CARRY:
    case EXPR_SLOT:
        flow_operands(scope, expr, 0, expr->operand_count, true, result);
        *result = (Place){0};
        return;
    }
    const Observer *observer = scope->observer;
    if (content && result->kinds != 0 && observer != NULL && observer->content != NULL)
        observer->content(observer->state, expr, result);
}

Place expr_flow(const Expr *expr, Place context, bool content, const Observer *observer) {
    // The one variable that a whole query leaves free is its row, which is the context too.
    Binding row = {ROW_VARIABLE, context, NULL};
    Place result;
    flow(&(Scope){observer, &context, &row}, expr, content, &result);
    return result;
}

unsigned expr_selected_kinds(const Expr *expr, unsigned context_kinds) {
    return expr_flow(expr, (Place){.kinds = context_kinds}, false, NULL).kinds;
}

// The farthest that an expression has been seen to read, and the first part of it to do so.
typedef struct {
    Reach reach;
    Span span;
} Farthest;

static void note_reach(Farthest *farthest, Reach reach, Span span) {
    if (reach > farthest->reach)
        *farthest = (Farthest){reach, span};
}

static Reach reach_of_axis(Axis axis, int depth) {
    switch (axis) {
    case AXIS_SELF:
    case AXIS_ATTRIBUTE:
    case AXIS_NAMESPACE:
    case AXIS_PARENT:
    case AXIS_ANCESTOR:
    case AXIS_ANCESTOR_OR_SELF:
        return READS_NO_MORE;
    case AXIS_CHILD:
    case AXIS_DESCENDANT:
    case AXIS_DESCENDANT_OR_SELF:
        return depth == DEPTH_OUTSIDE ? READS_BEYOND : READS_SUBTREE;
    case AXIS_FOLLOWING_SIBLING:
    case AXIS_PRECEDING_SIBLING:
        // Inside the context node, the step that led there has already asked for its subtree.
        return depth > 0 ? READS_NO_MORE : READS_BEYOND;
    case AXIS_FOLLOWING:
    case AXIS_PRECEDING:
        return READS_BEYOND;
    }
    UNREACHABLE();
}

static void reach_step(void *state, const Expr *path, size_t index, const Place *from,
                       const Place *to) {
    (void)to;
    const Step *step = &path->steps[index];
    note_reach(state, reach_of_axis(step->axis, from->depth), step->span);
}

static void reach_content(void *state, const Expr *nodes, const Place *place) {
    if (place->kinds & (KINDS_PARENT | KINDS_TEXT))
        note_reach(state, place->depth == DEPTH_OUTSIDE ? READS_BEYOND : READS_SUBTREE,
                   nodes->span);
}

static void reach_call(void *state, const Expr *call, const Place *argument) {
    (void)argument;
    if (function_has(call->function, FUNCTION_SEARCHES_DOCUMENT))
        note_reach(state, READS_BEYOND, call->span);
}

Reach expr_reach(const Expr *expr, unsigned context_kinds, bool content, Span *beyond) {
    Farthest farthest = {READS_NO_MORE, expr->span};
    Observer observer = {&farthest, reach_step, reach_content, reach_call};
    expr_flow(expr, (Place){.kinds = context_kinds}, content, &observer);
    *beyond = farthest.span;
    return farthest.reach;
}
