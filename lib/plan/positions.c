// Rewrites positional predicates for the translation, so that more of them are ranges
// (query/positions.h) and those ranges apply to single steps.
#include "plan/planner.h"

#include <math.h>

enum { MOST_STEPS_COPIED = 8 };

static bool is_sum(const Expr *expr) {
    return expr->kind == EXPR_ARITHMETIC && (expr->op == OP_ADD || expr->op == OP_SUBTRACT);
}

// Whether it is a whole number small enough for sums of a few to be exact.
static bool is_whole(const Expr *expr) {
    if (expr->kind == EXPR_NUMBER)
        return fabs(expr->number) <= UINT32_MAX && expr->number == floor(expr->number);
    if (is_sum(expr))
        return is_whole(expr->operands[0]) && is_whole(expr->operands[1]);
    if (expr->kind == EXPR_NEGATE)
        return is_whole(expr->operands[0]);
    return expr_is_call(expr, FN_POSITION) || expr_is_call(expr, FN_LAST) ||
           expr_is_call(expr, FN_COUNT);
}

static const Expr *binary(Arena *arena, Operator op, const Expr *left, const Expr *right) {
    bool compares = operator_is_comparison(op);
    return expr_make(arena, (Expr){.kind = compares ? EXPR_COMPARE : EXPR_ARITHMETIC,
                                   .type = compares ? TYPE_BOOLEAN : TYPE_NUMBER,
                                   .op = op,
                                   .operands = (const Expr *[]){left, right},
                                   .operand_count = 2});
}

// The number with which position() `op` some node of `nodes` can be compared instead; or `nodes`.
static const Expr *bound_of_nodes(Operator op, const Expr *nodes, Arena *arena) {
    if (nodes->at_most_one && op != OP_NOT_EQUAL)
        return expr_convert(arena, nodes, TYPE_NUMBER);
    if (!operator_is_ordering(op))
        return nodes;
    // The greatest or the least of nodes[number(.) = number(.)], which leaves out NaN.
    const Expr *node = expr_make(arena, (Expr){.kind = EXPR_CONTEXT, .type = TYPE_NODES});
    const Expr *number = expr_convert(arena, node, TYPE_NUMBER);
    const Expr *numbers = expr_filter(arena, nodes, binary(arena, OP_EQUAL, number, number));
    return expr_call(arena, op == OP_LESS || op == OP_LESS_EQUAL ? FN_MAX : FN_MIN, &numbers, 1);
}

// last() - position() < 2 becomes position() > last() - 2. Moving a term across is exact only for
// whole numbers.
static const Expr *solve_comparison(const Expr *test, Arena *arena) {
    for (size_t i = 0; i < 2; i++) {
        const Expr *position = test->operands[i], *nodes = test->operands[1 - i];
        Operator op = i == 0 ? test->op : operator_mirrored(test->op);
        if (expr_is_call(position, FN_POSITION) && nodes->type == TYPE_NODES)
            return binary(arena, op, position, bound_of_nodes(op, nodes, arena));
    }
    if (!is_whole(test->operands[0]) || !is_whole(test->operands[1]))
        return test;
    // `unknown op known` holds throughout, and position() is somewhere in `unknown`.
    bool mirrored = !(test->operands[0]->uses & USES_POSITION);
    const Expr *unknown = test->operands[mirrored], *known = test->operands[!mirrored];
    Operator op = mirrored ? operator_mirrored(test->op) : test->op;
    while (is_sum(unknown)) {
        bool on_right = !(unknown->operands[0]->uses & USES_POSITION);
        const Expr *term = unknown->operands[!on_right];
        if (unknown->op == OP_ADD) {
            known = binary(arena, OP_SUBTRACT, known, term);
        } else if (on_right) {
            known = binary(arena, OP_SUBTRACT, term, known);
            op = operator_mirrored(op);
        } else {
            known = binary(arena, OP_ADD, known, term);
        }
        unknown = unknown->operands[on_right];
    }
    return expr_is_call(unknown, FN_POSITION) ? binary(arena, op, unknown, known) : test;
}

// Solves each comparison in the predicate for position(). NULL when memory runs out.
static const Expr *solve_for_position(const Expr *predicate, Arena *arena) {
    if (!(predicate->uses & USES_POSITION))
        return predicate;
    if (predicate->kind == EXPR_COMPARE)
        return solve_comparison(predicate, arena);
    if (predicate->kind != EXPR_AND && predicate->kind != EXPR_OR &&
        !expr_is_call(predicate, FN_NOT))
        return predicate;
    Expr parts = *predicate;
    parts.operands = ARENA_NEW(arena, const Expr *, parts.operand_count);
    if (parts.operands == NULL)
        return NULL;
    for (size_t i = 0; i < parts.operand_count; i++)
        parts.operands[i] = solve_for_position(predicate->operands[i], arena);
    return expr_make(arena, parts);
}

// The conjunction of those terms of `whole` that are positional, or of the others. NULL if there
// are none.
static const Expr *terms_of(Planner *planner, const Expr *whole, bool positional) {
    if (whole->kind != EXPR_AND)
        return expr_is_positional(whole) == positional ? whole : NULL;
    Expr parts = *whole;
    parts.operands = ARENA_NEW(planner->arena, const Expr *, whole->operand_count);
    parts.operand_count = 0;
    planner->failed |= parts.operands == NULL;
    for (size_t i = 0; i < whole->operand_count && !planner->failed; i++)
        if (expr_is_positional(whole->operands[i]) == positional)
            parts.operands[parts.operand_count++] = whole->operands[i];
    if (parts.operand_count <= 1)
        return parts.operand_count == 1 ? parts.operands[0] : NULL;
    const Expr *terms = expr_make(planner->arena, parts);
    planner->failed |= terms == NULL;
    return terms;
}

size_t split_range(Planner *planner, const Expr **predicate, const Expr **node_test) {
    if ((*predicate)->can_fail)
        return 0;
    const Expr *solved = solve_for_position(*predicate, planner->arena);
    planner->failed |= solved == NULL;
    const Expr *range = solved != NULL ? terms_of(planner, solved, true) : NULL;
    size_t tests = range != NULL ? expr_range_tests(range) : 0;
    if (tests > 0) {
        *predicate = range;
        *node_test = terms_of(planner, solved, false);
    }
    return tests;
}

// The functions below give NULL when memory runs out.

// nodes[position() <= high], or nodes[position() > last() - high].
static const Expr *end_of(Arena *arena, const Expr *nodes, EndRange range) {
    const Expr *position = expr_call(arena, FN_POSITION, NULL, 0);
    const Expr *bound =
        expr_make(arena, (Expr){.kind = EXPR_NUMBER, .type = TYPE_NUMBER, .number = range.high});
    if (range.from_end)
        bound = binary(arena, OP_SUBTRACT, expr_call(arena, FN_LAST, NULL, 0), bound);
    return expr_filter(arena, nodes,
                       binary(arena, range.from_end ? OP_GREATER : OP_LESS_EQUAL, position, bound));
}

// Whether the path takes one long step from the context node, and its other steps keep the order of
// those nodes: they go to attributes, or down from siblings.
static bool follows_its_first_step(const Expr *path) {
    if (!expr_is_relative_path(path) || path->step_count < 2 || axis_is_local(path->steps[0].axis))
        return false;
    Axis first = path->steps[0].axis;
    bool siblings = first == AXIS_PRECEDING_SIBLING || first == AXIS_FOLLOWING_SIBLING;
    for (size_t i = 1; i < path->step_count; i++)
        if (!(siblings ? axis_is_local(path->steps[i].axis)
                       : path->steps[i].axis == AXIS_ATTRIBUTE))
            return false;
    return true;
}

// Some of the nodes, among which are those in the range. `nodes` itself if nothing is gained.
static const Expr *near_the_end(Arena *arena, const Expr *nodes, EndRange range) {
    if (follows_its_first_step(nodes)) {
        // The last two of preceding::a/@k belong to the last two of preceding::a[@k].
        const Expr *context = nodes->operands[0];
        const Expr *rest = expr_path(arena, context, nodes->steps + 1, nodes->step_count - 1);
        const Expr *first = expr_filter(arena, expr_path(arena, context, nodes->steps, 1),
                                        expr_convert(arena, rest, TYPE_BOOLEAN));
        return expr_path(arena, end_of(arena, first, range), nodes->steps + 1,
                         nodes->step_count - 1);
    }
    const Expr *all = nodes->kind == EXPR_PATH ? nodes->operands[0] : nodes;
    if (all->kind != EXPR_UNION)
        return nodes;
    // Those of (A | B)/c are among those of A/c and those of B/c.
    Expr parts = *all;
    parts.operands = ARENA_NEW(arena, const Expr *, all->operand_count);
    for (size_t i = 0; parts.operands != NULL && i < all->operand_count; i++) {
        const Expr *branch = all->operands[i];
        size_t own = branch->kind == EXPR_PATH ? branch->step_count : 0;
        Step *steps = ARENA_NEW(arena, Step, own + nodes->step_count);
        if (steps == NULL)
            return NULL;
        for (size_t j = 0; j < own + nodes->step_count; j++)
            steps[j] = j < own ? branch->steps[j] : nodes->steps[j - own];
        branch = expr_path(arena, own > 0 ? branch->operands[0] : branch, steps,
                           own + nodes->step_count);
        parts.operands[i] = end_of(arena, branch, range);
    }
    return parts.operands != NULL ? expr_make(arena, parts) : NULL;
}

// Steps are used twice or more, so they must have no predicates that could do the same again.
static bool has_plain_steps(const Expr *nodes) {
    for (size_t i = nodes->operands[0]->kind == EXPR_CONTEXT; i < nodes->step_count; i++)
        if (nodes->steps[i].predicate_count > 0)
            return false;
    return nodes->step_count <= MOST_STEPS_COPIED;
}

const Expr *nodes_to_filter(Planner *planner, const Expr *expr) {
    const Expr *nodes = expr->operands[0];
    EndRange range;
    if (!planner_runs(planner, PASS_UNIONS) || expr->kind != EXPR_FILTER ||
        !(nodes->uses & USES_NODE) || nodes->operand_count == 0 || nodes->can_fail ||
        !has_plain_steps(nodes) || !expr_is_end_range(expr->operands[1], UINT16_MAX, &range) ||
        range.negated || range.high < 2)
        return nodes;
    const Expr *fewer = near_the_end(planner->arena, nodes, range);
    planner->failed |= fewer == NULL;
    return fewer != NULL ? fewer : nodes;
}
