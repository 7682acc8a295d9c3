// Follows a query's outermost path from the root, step by step, and adds a guard wherever a step, a
// predicate or a field could cross the edge of a slice. Linear in the query.
//
// The slice's ancestors are the only nodes that both documents hold, and neither has all of their
// content. An expression is *shallow* if it reads only names and attributes, of its context node
// and of that node's ancestors. It has the same value in either document, and needs no guard.
#include "engine/slice_guards.h"

#include "base/invariant.h"
#include "query/flow.h"

// A path of more steps and predicates than this is left to one thread.
enum { TALLEST_BOUND = 64 };
// A larger predicate gets one coarse guard, in place of one for each of its parts.
enum { MOST_OPERANDS_APART = 8, LARGEST_INNER_TEST = 32 };

// What can be told of some nodes from their own subtrees and the start tags around them.
typedef struct {
    NodeTest test;         // which they all pass
    const Expr *condition; // a predicate that holds for them all; or NULL
} Description;

// What is known of the nodes that a path has reached.
typedef struct {
    // A path that selects at least those of them that are ancestors of the slice. It has only
    // downward steps and shallow predicates, so it can run before the slice is built.
    const Expr *bound;
    const Expr *parents_bound; // the same for their parents; or NULL
    NodeTest test;             // these two are their Description
    const Expr *condition;
    unsigned kinds;
    // Which of the slice's ancestors are among them does not depend on anyone's content.
    bool settled;
} Reached;

static const NodeTest ANY_NODE = {.kinds = KINDS_ANY};

// Building tests. These give NULL when memory runs out, and then no slice counts as safe.

static const Expr *make(Guards *guards, Expr parts) {
    const Expr *made = expr_make(guards->arena, parts);
    guards->never_safe |= made == NULL || made->height > CHAIN_HEIGHT + TALLEST_BOUND;
    return guards->never_safe ? NULL : made;
}

static const Expr *root(Guards *guards) {
    return make(guards, (Expr){.kind = EXPR_ROOT, .type = TYPE_NODES});
}

static const Expr *context(Guards *guards) {
    return make(guards, (Expr){.kind = EXPR_CONTEXT, .type = TYPE_NODES});
}

static const Expr *step_from(Guards *guards, const Expr *nodes, Axis axis, NodeTest test) {
    Step step = {.axis = axis, .test = test, .test_text = STR("")};
    return make(guards, (Expr){.kind = EXPR_PATH,
                               .type = TYPE_NODES,
                               .operands = &nodes,
                               .operand_count = 1,
                               .steps = &step,
                               .step_count = 1});
}

// For EXPR_FILTER and EXPR_UNION.
static const Expr *pair(Guards *guards, ExprKind kind, const Expr *nodes, const Expr *other) {
    const Expr *operands[] = {nodes, other};
    return make(guards,
                (Expr){.kind = kind, .type = TYPE_NODES, .operands = operands, .operand_count = 2});
}

// /descendant-or-self::test
static const Expr *anywhere(Guards *guards, NodeTest test) {
    return step_from(guards, root(guards), AXIS_DESCENDANT_OR_SELF, test);
}

// self::parent/child::child
static const Expr *children(Guards *guards, NodeTest parent, NodeTest child) {
    return step_from(guards, step_from(guards, context(guards), AXIS_SELF, parent), AXIS_CHILD,
                     child);
}

// Either may be NULL.
static const Expr *both(Guards *guards, const Expr *first, const Expr *second) {
    if (first == NULL || second == NULL)
        return first != NULL ? first : second;
    const Expr *operands[] = {first, second};
    return make(
        guards,
        (Expr){.kind = EXPR_AND, .type = TYPE_BOOLEAN, .operands = operands, .operand_count = 2});
}

// By the step's test, and by as many of its first predicates as read no further than that allows. A
// node that fails one of those might as well not be there.
static Description describe_step(Guards *guards, const Step *step) {
    Description nodes = {step->test};
    for (size_t i = 0; i < step->predicate_count; i++) {
        const Expr *predicate = step->predicates[i];
        Span beyond;
        if (predicate->can_fail || (predicate->uses & ~(unsigned)USES_NODE) != 0 ||
            expr_reach(predicate, step->test.kinds, false, &beyond) == READS_BEYOND)
            break;
        nodes.condition = both(guards, nodes.condition, predicate);
    }
    return nodes;
}

static Description described(const Reached *nodes) {
    return (Description){nodes->test, nodes->condition};
}

// from/axis::test[condition]
static const Expr *step_to(Guards *guards, const Expr *from, Axis axis, Description nodes) {
    const Expr *all = step_from(guards, from, axis, nodes.test);
    return nodes.condition != NULL ? pair(guards, EXPR_FILTER, all, nodes.condition) : all;
}

// Adding guards

// Its tests are given as node-sets, which hold if they are not empty.
static void add_guard(Guards *guards, Guard guard) {
    const Expr *on_ancestors = guard.on_ancestors, *on_parent = guard.on_parent;
    for (size_t i = 0; i < guards->count && on_ancestors != NULL; i++) {
        const Guard *earlier = &guards->items[i];
        if (earlier->on_parent == NULL && earlier->on_ancestors->operands[0] == on_ancestors &&
            (earlier->passing == PASS_NEVER ||
             (earlier->passing == guard.passing && earlier->predicate == guard.predicate &&
              on_parent == NULL)))
            return;
    }
    guards->never_safe |=
        guards->count == MOST_GUARDS ||
        (on_parent == NULL && (on_ancestors == NULL ||
                               (on_ancestors->kind == EXPR_ROOT && guard.passing == PASS_NEVER)));
    if (guards->never_safe)
        return;
    guard.on_ancestors = expr_convert(guards->arena, on_ancestors, TYPE_BOOLEAN);
    guard.on_parent = expr_convert(guards->arena, on_parent, TYPE_BOOLEAN);
    guards->never_safe = (on_ancestors != NULL && guard.on_ancestors == NULL) ||
                         (on_parent != NULL && guard.on_parent == NULL);
    if (!guards->never_safe)
        guards->items[guards->count++] = guard;
}

// Catches a slice that lies inside one of these nodes.
static void guard_subtrees(Guards *guards, Reached *nodes) {
    if (nodes->kinds & KINDS_PARENT)
        add_guard(guards, (Guard){nodes->bound});
    nodes->settled = true; // none of them is an ancestor
}

// Catches a slice whose parent passes the test, and that has such a child. `guard` is complete but
// for that.
static void guard_children(Guards *guards, Guard guard, NodeTest parent, Description child) {
    guard.on_parent =
        step_to(guards, step_from(guards, context(guards), AXIS_SELF, parent), AXIS_CHILD, child);
    guard.goes_by_names = child.condition == NULL;
    add_guard(guards, guard);
}

// The same for a node at any depth of the slice, which is a child or an attribute.
static void guard_descendants(Guards *guards, Guard guard, bool is_attribute, Description node) {
    const Expr *from = context(guards);
    if (is_attribute)
        from = step_from(guards, from, AXIS_DESCENDANT, (NodeTest){.kinds = KINDS_ELEMENT});
    guard.on_parent = step_to(guards, from, is_attribute ? AXIS_ATTRIBUTE : AXIS_DESCENDANT, node);
    add_guard(guards, guard);
}

// Catches a slice that has a node at its top from which, or to which, a sibling step may lead.
// `guard` is complete but for its test of the parent.
static void guard_siblings(Guards *guards, Guard guard, NodeTest from, NodeTest to) {
    guard.on_parent =
        pair(guards, EXPR_UNION, children(guards, ANY_NODE, from), children(guards, ANY_NODE, to));
    guard.goes_by_names = true;
    add_guard(guards, guard);
}

// Predicates and fields that leave their context node, as ../title does. Each of their steps gets a
// guard that goes by names alone.

static NodeTest test_for(const Place *place) {
    return place->kinds == KINDS_ELEMENT ? (NodeTest){.kinds = KINDS_ELEMENT, .local = place->name}
                                         : ANY_NODE;
}

static void guard_place(Guards *guards, const Place *place) {
    NodeTest around = {.kinds = KINDS_ELEMENT, .local = place_nearest_name(place)};
    guards->never_safe |= (place->kinds & KINDS_ROOT) != 0;
    if (place->kinds & KINDS_ELEMENT)
        add_guard(guards, (Guard){anywhere(guards, around)});
}

static void observe_step(void *state, const Expr *path, size_t index, const Place *from,
                         const Place *to) {
    Guards *guards = state;
    const Step *step = &path->steps[index];
    switch (step->axis) {
    case AXIS_SELF:
    case AXIS_ATTRIBUTE:
    case AXIS_NAMESPACE:
        break;
    case AXIS_CHILD:
        guard_children(guards, (Guard){0}, test_for(from), (Description){step->test});
        break;
    case AXIS_PARENT:
        if (from->kinds & KINDS_CHILD)
            guard_children(guards, (Guard){0}, step->test, (Description){test_for(from)});
        break;
    case AXIS_DESCENDANT:
    case AXIS_DESCENDANT_OR_SELF:
        guard_place(guards, from);
        break;
    case AXIS_ANCESTOR:
    case AXIS_ANCESTOR_OR_SELF:
        guard_place(guards, to);
        break;
    case AXIS_FOLLOWING_SIBLING:
    case AXIS_PRECEDING_SIBLING:
        guard_siblings(guards, (Guard){0}, test_for(from), step->test);
        break;
    case AXIS_FOLLOWING:
    case AXIS_PRECEDING:
        guards->never_safe = true;
        break;
    }
}

static void observe_content(void *state, const Expr *nodes, const Place *place) {
    (void)nodes;
    guard_place(state, place);
}

static void observe_call(void *state, const Expr *call, const Place *argument) {
    (void)argument;
    ((Guards *)state)->never_safe |= function_has(call->function, FUNCTION_SEARCHES_DOCUMENT);
}

static bool is_not_root(void *state, const Expr *part) {
    (void)state;
    return part->kind != EXPR_ROOT;
}

static Reach reach_from(const Reached *nodes, const Expr *expr, bool content) {
    Span beyond;
    return expr_reach(expr, nodes->kinds, content, &beyond);
}

static Place place_of(const Reached *nodes) {
    return (Place){.kinds = nodes->kinds,
                   .name = nodes->kinds == KINDS_ELEMENT ? nodes->test.local : (Str){0}};
}

// For an expression that is evaluated with each of the nodes as its context.
static void guard_expression(Guards *guards, Reached *nodes, const Expr *expr, bool content) {
    switch (reach_from(nodes, expr, content)) {
    case READS_NO_MORE:
        break;
    case READS_SUBTREE:
        guard_subtrees(guards, nodes);
        break;
    case READS_BEYOND:
        guards->never_safe |= !expr_all_parts(expr, is_not_root, NULL);
        expr_flow(expr, place_of(nodes), content,
                  &(Observer){.state = guards,
                              .step = observe_step,
                              .content = observe_content,
                              .call = observe_call});
        nodes->settled = false;
        break;
    }
}

// Predicates on the outermost path that read inside their node, as contains(text(), 'x') does.
// Within the slice they are right. What is at stake is their answer for an ancestor.

typedef struct {
    Guards *guards;
    const Reached *nodes;
    const Expr *predicate;
    bool has_descended; // since then, a place's depth is only the least that it may be
} InnerTest;

static void observe_inner_step(void *state, const Expr *path, size_t index, const Place *from,
                               const Place *to) {
    InnerTest *test = state;
    Guards *guards = test->guards;
    const Step *step = &path->steps[index];
    Guard guard = {test->nodes->bound, .passing = PASS_IF_ANCESTORS_DECIDED,
                   .predicate = test->predicate};
    (void)to;
    if (axis_descends(step->axis)) {
        test->has_descended = true;
        // In .//b, the first step leads nowhere unless the second finds a b.
        if (step_is_bare(step, AXIS_DESCENDANT_OR_SELF) && index + 1 < path->step_count &&
            step[1].axis == AXIS_CHILD)
            step++;
        guard_descendants(guards, guard, false, describe_step(guards, step));
    } else if (step->axis == AXIS_CHILD) {
        if (from->depth == 0 && !test->has_descended)
            guard.passing = PASS_IF_PARENT_DECIDED;
        guard_children(guards, guard, test_for(from), describe_step(guards, step));
    } else if (step->axis == AXIS_FOLLOWING_SIBLING || step->axis == AXIS_PRECEDING_SIBLING) {
        guard_siblings(guards, guard, test_for(from), step->test);
    }
}

static void observe_inner_content(void *state, const Expr *nodes, const Place *place) {
    const InnerTest *test = state;
    const Expr *bound = test->nodes->bound;
    (void)nodes;
    if (place->depth > 0)
        bound = step_from(test->guards, bound, AXIS_DESCENDANT, test_for(place));
    if (place->kinds & KINDS_PARENT)
        add_guard(test->guards, (Guard){bound, .passing = PASS_WITH_TEXT});
}

// The path of a test like [key] or [key/@k = 'Name'], which holds if some child makes it hold, by
// that child's own subtree. NULL for any other test.
static const Expr *path_to_witness(Guards *guards, const Expr *test) {
    const Expr *path = NULL;
    if (expr_is_call(test, FN_BOOLEAN) ||
        (test->kind == EXPR_COMPARE && expr_is_literal(test->operands[1])))
        path = test->operands[0];
    if (path == NULL || !expr_is_relative_path(path) || path->steps[0].axis != AXIS_CHILD ||
        step_is_positional(&path->steps[0]) || test->can_fail)
        return NULL;
    // The same path from the child, with self:: for child::.
    Step *steps = ARENA_NEW(guards->arena, Step, path->step_count);
    if (steps == NULL)
        return NULL;
    memcpy(steps, path->steps, path->step_count * sizeof *steps);
    steps[0].axis = AXIS_SELF;
    Expr parts = *path;
    parts.steps = steps;
    const Expr *from_child = make(guards, parts);
    Span beyond;
    return from_child != NULL && expr_reach(from_child, KINDS_CHILD, true, &beyond) != READS_BEYOND
               ? path
               : NULL;
}

static bool is_shallow(const Reached *nodes, const Expr *test) {
    return !expr_is_positional(test) && reach_from(nodes, test, false) == READS_NO_MORE;
}

// Narrows the bound by the shallow terms of a predicate.
static void narrow(Guards *guards, Reached *nodes, const Expr *test) {
    if (is_shallow(nodes, test))
        nodes->bound = pair(guards, EXPR_FILTER, nodes->bound, test);
    else if (test->kind == EXPR_AND)
        for (size_t i = 0; i < test->operand_count; i++)
            narrow(guards, nodes, test->operands[i]);
}

static void guard_test(Guards *guards, Reached *nodes, const Expr *test) {
    if (test->kind == EXPR_AND || expr_is_call(test, FN_NOT) ||
        (test->kind == EXPR_OR && test->operand_count <= MOST_OPERANDS_APART)) {
        for (size_t i = 0; i < test->operand_count; i++)
            guard_test(guards, nodes, test->operands[i]);
        return;
    }
    const Expr *path = path_to_witness(guards, test);
    if (path != NULL) {
        // In //dict[key = 'Name'] a slice may lie in a dict, as long as it holds no such key of
        // that dict, and does not lie in a key.
        const Expr *parent = step_from(guards, context(guards), AXIS_SELF, nodes->test);
        add_guard(guards, (Guard){nodes->bound, pair(guards, EXPR_FILTER, parent, test),
                                  .passing = PASS_IF_PARENT_DECIDED});
        if (path->steps[0].test.kinds & KINDS_ELEMENT)
            add_guard(guards,
                      (Guard){step_from(guards, nodes->bound, AXIS_CHILD, path->steps[0].test),
                              .passing = PASS_IF_ANCESTORS_DECIDED});
        nodes->settled = false;
    } else if (reach_from(nodes, test, false) == READS_SUBTREE && (nodes->kinds & KINDS_PARENT) &&
               !expr_is_positional(test) && test->size <= LARGEST_INNER_TEST) {
        expr_flow(test, place_of(nodes), false,
                  &(Observer){.state = &(InnerTest){guards, nodes, test},
                              .step = observe_inner_step,
                              .content = observe_inner_content});
        nodes->settled = false;
    } else {
        guard_expression(guards, nodes, test, false);
    }
}

static void follow_predicates(Guards *guards, Reached *nodes, const Expr *const *predicates,
                              size_t count) {
    for (size_t i = 0; i < count && !guards->never_safe; i++) {
        // In [. = 5 and @id] the first term matters only for nodes with an id, unless it may fail.
        if (!predicates[i]->can_fail)
            narrow(guards, nodes, predicates[i]);
        guard_test(guards, nodes, predicates[i]);
        if (predicates[i]->can_fail)
            narrow(guards, nodes, predicates[i]);
    }
}

// The outermost path

// For a step that goes down, or nowhere.
static Reached step_down(Guards *guards, Reached from, const Step *step, Reached to) {
    // If not, a node of the slice is selected or not whatever lies around the slice.
    bool depends = !from.settled || step_is_positional(step);
    to.bound = step_from(guards, from.bound, step->axis, step->test);
    to.settled = from.settled;
    if (axis_descends(step->axis)) {
        if (depends)
            guard_subtrees(guards, &from);
        to.settled = true;
    } else if (step->axis == AXIS_CHILD && depends) {
        guard_children(guards, (Guard){from.bound}, from.test, (Description){step->test});
        to.settled = false;
    }
    if (step->axis == AXIS_CHILD || step->axis == AXIS_ATTRIBUTE)
        to.parents_bound = from.bound;
    return to;
}

// For an ancestor step, whose predicates up to the first positional one have been followed.
static void guard_ancestors(Guards *guards, Reached from, const Step *step, Reached *to) {
    // A position is wrong in the slice if it counts ancestors by what lies inside them.
    bool is_counted_rightly = true;
    for (size_t i = counted_predicates(step->predicates, step->predicate_count); i-- > 0;)
        is_counted_rightly &= reach_from(to, step->predicates[i], false) == READS_NO_MORE;
    if (!is_counted_rightly || (from.kinds & KINDS_ATTACHED && from.kinds != KINDS_ATTRIBUTE))
        guard_subtrees(guards, to);
    else
        guard_descendants(guards, (Guard){to->bound, .passing = PASS_IF_ANCESTORS_DECIDED},
                          from.kinds == KINDS_ATTRIBUTE, described(&from));
}

// A predicate for the nodes' parents; or NULL.
static const Expr *has_such_child(Guards *guards, const Reached *nodes) {
    if (nodes->kinds & KINDS_ATTACHED && nodes->kinds != KINDS_ATTRIBUTE)
        return NULL;
    Axis axis = nodes->kinds == KINDS_ATTRIBUTE ? AXIS_ATTRIBUTE : AXIS_CHILD;
    return expr_convert(guards->arena, step_to(guards, context(guards), axis, described(nodes)),
                        TYPE_BOOLEAN);
}

static Reached follow_step(Guards *guards, Reached from, const Step *step) {
    Reached to = {.test = step->test,
                  .condition = describe_step(guards, step).condition,
                  .kinds = step_kinds(from.kinds, step->axis, &step->test)};
    size_t done = 0; // predicates
    switch (step->axis) {
    case AXIS_SELF:
    case AXIS_ATTRIBUTE:
    case AXIS_NAMESPACE:
    case AXIS_CHILD:
    case AXIS_DESCENDANT:
    case AXIS_DESCENDANT_OR_SELF:
        to = step_down(guards, from, step, to);
        break;
    case AXIS_PARENT:
        to.bound = from.parents_bound != NULL
                       ? step_from(guards, from.parents_bound, AXIS_SELF, step->test)
                       : anywhere(guards, step->test);
        if (from.kinds & KINDS_CHILD)
            guard_children(guards, (Guard){to.bound, .passing = PASS_IF_PARENT_DECIDED}, step->test,
                           described(&from));
        to.condition = both(guards, to.condition, has_such_child(guards, &from));
        break;
    case AXIS_ANCESTOR:
    case AXIS_ANCESTOR_OR_SELF:
        // The guard covers every node that is selected, or that a position counts.
        to.bound = anywhere(guards, step->test);
        while (done < step->predicate_count && !expr_is_positional(step->predicates[done]))
            done++;
        follow_predicates(guards, &to, step->predicates, done);
        guard_ancestors(guards, from, step, &to);
        break;
    case AXIS_FOLLOWING_SIBLING:
    case AXIS_PRECEDING_SIBLING:
        to.parents_bound = from.parents_bound;
        to.bound = from.parents_bound != NULL
                       ? step_from(guards, from.parents_bound, AXIS_CHILD, step->test)
                       : anywhere(guards, step->test);
        guard_siblings(guards, (Guard){from.parents_bound}, from.test, step->test);
        break;
    case AXIS_FOLLOWING:
    case AXIS_PRECEDING:
        guards->never_safe = true;
        break;
    }
    if (done < step->predicate_count)
        follow_predicates(guards, &to, step->predicates + done, step->predicate_count - done);
    return to;
}

// The gate: what is not named here is left to one thread.
static Reached follow(Guards *guards, const Expr *nodes) {
    Reached reached = {.test = ANY_NODE};
    if (nodes->kind == EXPR_ROOT || nodes->kind == EXPR_CONTEXT) {
        reached = (Reached){
            .bound = root(guards), .test = ANY_NODE, .kinds = KINDS_ROOT, .settled = true};
    } else if (nodes->kind == EXPR_PATH) {
        reached = follow(guards, nodes->operands[0]);
        for (size_t i = 0; i < nodes->step_count && !guards->never_safe; i++)
            reached = follow_step(guards, reached, &nodes->steps[i]);
    } else if (nodes->kind == EXPR_FILTER &&
               counted_predicates(nodes->operands + 1, nodes->operand_count - 1) == 0) {
        reached = follow(guards, nodes->operands[0]);
        follow_predicates(guards, &reached, nodes->operands + 1, nodes->operand_count - 1);
    } else if (nodes->kind == EXPR_UNION) {
        reached = follow(guards, nodes->operands[0]);
        for (size_t i = 1; i < nodes->operand_count && !guards->never_safe; i++) {
            Reached more = follow(guards, nodes->operands[i]);
            reached = (Reached){.bound = pair(guards, EXPR_UNION, reached.bound, more.bound),
                                .test = ANY_NODE,
                                .kinds = reached.kinds | more.kinds,
                                .settled = reached.settled && more.settled};
        }
    } else {
        guards->never_safe = true;
    }
    return reached;
}

static void guard_results(Guards *guards, const Reached *results, Passing passing) {
    if (results->kinds & KINDS_PARENT)
        add_guard(guards, (Guard){results->bound, .passing = passing});
}

void guards_add(Guards *guards, const Query *query, Passing passing, const Query *fields,
                size_t field_count) {
    Reached results = follow(guards, query->expr);
    if (query->content)
        guard_results(guards, &results, passing);
    for (size_t i = 0; i < field_count && !guards->never_safe; i++) {
        // A result's position counts those in the rest of the document.
        guards->never_safe |= expr_is_positional(fields[i].expr);
        if (reach_from(&results, fields[i].expr, fields[i].content) == READS_SUBTREE)
            guard_results(guards, &results, PASS_OUTSIDE_RESULTS);
        else
            guard_expression(guards, &results, fields[i].expr, fields[i].content);
    }
}
