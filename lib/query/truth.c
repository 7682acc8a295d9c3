// The two questions that the command line asks about a query as a test.
#include "query/query.h"

static const Expr *item_variable(Arena *arena, const Expr *source, uint32_t variable) {
    return expr_make(arena, (Expr){.kind = EXPR_VARIABLE,
                                   .type = expr_item_type(source),
                                   .span = source->span,
                                   .implicit = true,
                                   .variable = variable,
                                   .items = source->items,
                                   .at_most_one = true});
}

static const Expr *combine(Arena *arena, Expr parts, const Expr *first, const Expr *second) {
    parts.implicit = true;
    parts.operands = (const Expr *[]){first, second};
    parts.operand_count = 2;
    return expr_make(arena, parts);
}

const Expr *expr_any_true(Arena *arena, const Expr *expr) {
    if (expr->at_most_one || !(expr->items & ITEMS_SCALAR))
        return expr_convert(arena, expr, TYPE_BOOLEAN);
    if (expr_is_call(expr, FN_STEP_RESULT))
        return expr_any_true(arena, expr->operands[0]);
    // For nodes ! body it is boolean(nodes[body]), which stops at the first such node in a stream.
    if (expr->kind == EXPR_MAP && expr->operands[0]->type == TYPE_NODES) {
        Expr filter = {.kind = EXPR_FILTER, .type = TYPE_NODES, .span = expr->span};
        const Expr *test = expr_any_true(arena, expr->operands[1]);
        return expr_convert(arena, combine(arena, filter, expr->operands[0], test), TYPE_BOOLEAN);
    }
    // Nothing is evaluated inside this binder but its own variable, so the last number is safe.
    Expr some = {.kind = EXPR_SOME,
                 .type = TYPE_BOOLEAN,
                 .span = expr->span,
                 .variable = MOST_VARIABLES - 1};
    return combine(arena, some, expr,
                   expr_convert(arena, item_variable(arena, expr, some.variable), TYPE_BOOLEAN));
}

// for $x in source return if (test) then $x else ()
static const Expr *witnesses_of(Arena *arena, const Expr *some) {
    const Expr *item = item_variable(arena, some->operands[0], some->variable);
    const Expr *parts[] = {some->operands[1], expr_convert(arena, item, TYPE_SEQUENCE),
                           expr_call(arena, FN_SEQUENCE, NULL, 0)};
    const Expr *choice = expr_make(arena, (Expr){.kind = EXPR_IF,
                                                 .type = TYPE_SEQUENCE,
                                                 .span = some->span,
                                                 .implicit = true,
                                                 .operands = parts,
                                                 .operand_count = COUNT_OF(parts)});
    Expr loop = {
        .kind = EXPR_FOR, .type = TYPE_SEQUENCE, .span = some->span, .variable = some->variable};
    return combine(arena, loop, some->operands[0], choice);
}

bool expr_counterexamples(Arena *arena, const Expr *test, const Expr **items) {
    *items = NULL;
    if (test->kind == EXPR_LET) {
        const Expr *inner;
        if (!expr_counterexamples(arena, test->operands[1], &inner))
            return false;
        if (inner == NULL)
            return true;
        Expr let = *test;
        let.type = inner->type;
        *items = combine(arena, let, test->operands[0], inner);
        return *items != NULL;
    }
    if (!expr_is_call(test, FN_NOT))
        return true;
    const Expr *negated = test->operands[0];
    if (negated->kind == EXPR_SOME) {
        *items = witnesses_of(arena, negated);
        return *items != NULL;
    }
    if (expr_is_call(negated, FN_EXISTS) ||
        (expr_is_call(negated, FN_BOOLEAN) && negated->operands[0]->type == TYPE_NODES))
        *items = negated->operands[0];
    return true;
}
