// The walk that applies the rewrites, innermost first.
#include "plan/simplify.h"

#include "plan/planner.h"

typedef struct {
    Arena *arena;
    bool name_tests, sets;
} Simplifier;

static const Expr *simplify(const Simplifier *simplifier, const Expr *expr);

// Gives a copy of the array if any of its items changes, and else the array. NULL when memory runs
// out.
static const Expr **simplify_all(const Simplifier *simplifier, const Expr **exprs, size_t count) {
    const Expr **result = exprs;
    for (size_t i = 0; i < count; i++) {
        const Expr *simpler = simplify(simplifier, exprs[i]);
        if (simpler != exprs[i] && result == exprs) {
            result = ARENA_NEW(simplifier->arena, const Expr *, count);
            if (result != NULL)
                memcpy(result, exprs, count * sizeof *exprs);
        }
        if (simpler == NULL || result == NULL)
            return NULL;
        if (result != exprs)
            result[i] = simpler;
    }
    return result;
}

// Likewise for the steps of a path.
static const Step *simplify_steps(const Simplifier *simplifier, const Expr *path) {
    Step *copy = NULL;
    for (size_t i = 0; i < path->step_count; i++) {
        Step step = path->steps[i];
        if (step.predicate_count == 0)
            continue;
        step.predicates = simplify_all(simplifier, step.predicates, step.predicate_count);
        if (step.predicates == NULL ||
            (simplifier->name_tests && !move_name_into_test(&step, simplifier->arena)))
            return NULL;
        if (step.predicates == path->steps[i].predicates)
            continue;
        if (copy == NULL) {
            copy = ARENA_NEW(simplifier->arena, Step, path->step_count);
            if (copy == NULL)
                return NULL;
            memcpy(copy, path->steps, path->step_count * sizeof *copy);
        }
        copy[i] = step;
    }
    return copy != NULL ? copy : path->steps;
}

static const Expr *with_parts(const Expr *expr, const Expr **operands, const Step *steps,
                              Arena *arena) {
    if (operands == expr->operands && steps == expr->steps)
        return expr;
    Expr parts = *expr;
    parts.operands = operands;
    parts.steps = steps;
    return expr_make(arena, parts);
}

static const Expr *simplify(const Simplifier *simplifier, const Expr *expr) {
    if (expr->operand_count == 0)
        return expr;
    const Expr **operands = simplify_all(simplifier, expr->operands, expr->operand_count);
    const Step *steps = simplify_steps(simplifier, expr);
    if (operands == NULL || (steps == NULL && expr->step_count > 0))
        return NULL;
    expr = with_parts(expr, operands, steps, simplifier->arena);
    bool junction = expr != NULL && (expr->kind == EXPR_OR || expr->kind == EXPR_AND);
    return junction && simplifier->sets ? group_set_tests(expr, simplifier->arena) : expr;
}

const Expr *expr_simplify(const Expr *expr, unsigned skipped_passes, Arena *arena) {
    Simplifier simplifier = {arena, (skipped_passes >> PASS_NAME_TESTS & 1) == 0,
                             (skipped_passes >> PASS_SETS & 1) == 0};
    return simplify(&simplifier, expr);
}
