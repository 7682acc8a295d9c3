// The questions that the command line asks about a query: as a test, as a key to sort by, and as
// a set of nodes.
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
const Expr *expr_witnesses(Arena *arena, const Expr *some) {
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
        *items = expr_witnesses(arena, negated);
        return *items != NULL;
    }
    if (expr_is_call(negated, FN_EXISTS) ||
        (expr_is_call(negated, FN_BOOLEAN) && negated->operands[0]->type == TYPE_NODES))
        *items = negated->operands[0];
    return true;
}

static const Expr *always(Arena *arena) {
    return expr_call(arena, FN_TRUE, NULL, 0);
}

// The same `if` or `let`, around the question.
static const Expr *inputs_exist_inside(Arena *arena, const Expr *expr) {
    const Expr *operands[3] = {expr->operands[0]};
    for (size_t i = 1; i < expr->operand_count; i++)
        operands[i] = expr_inputs_exist(arena, expr->operands[i]);
    Expr parts = *expr;
    parts.type = TYPE_BOOLEAN;
    parts.operands = operands;
    const Expr *inside = expr_make(arena, parts);
    // A variable that is a scalar no longer shows the nodes that it was made from.
    return expr->kind == EXPR_LET && type_is_scalar(operands[0]->type)
               ? combine(arena, (Expr){.kind = EXPR_AND, .type = TYPE_BOOLEAN, .span = expr->span},
                         expr_inputs_exist(arena, operands[0]), inside)
               : inside;
}

static const Expr *inputs_of_all_exist(Arena *arena, const Expr *expr) {
    const Expr **tests = ARENA_NEW(arena, const Expr *, expr->operand_count);
    size_t count = 0;
    for (size_t i = 0; i < expr->operand_count; i++) {
        if (tests == NULL || (tests[count] = expr_inputs_exist(arena, expr->operands[i])) == NULL)
            return NULL;
        count += !expr_is_call(tests[count], FN_TRUE);
    }
    if (count < 2)
        return count == 1 ? tests[0] : always(arena);
    return expr_make(arena, (Expr){.kind = EXPR_AND,
                                   .type = TYPE_BOOLEAN,
                                   .span = expr->span,
                                   .operands = tests,
                                   .operand_count = count});
}

const Expr *expr_inputs_exist(Arena *arena, const Expr *expr) {
    // These are not NaN for want of a node.
    if (expr->type == TYPE_BOOLEAN || expr_is_call(expr, FN_COUNT) || expr_is_call(expr, FN_SUM) ||
        expr_is_call(expr, FN_STRING_LENGTH))
        return always(arena);
    if (expr->kind == EXPR_IF || expr->kind == EXPR_LET)
        return inputs_exist_inside(arena, expr);
    if (expr->type == TYPE_NODES)
        return expr_convert(arena, expr, TYPE_BOOLEAN);
    if (expr->type == TYPE_SEQUENCE)
        return expr_call(arena, FN_EXISTS, &expr, 1);
    return expr->operand_count > 0 ? inputs_of_all_exist(arena, expr) : always(arena);
}

const Expr *expr_as_node_set(Arena *arena, const Expr *items) {
    if (items->kind == EXPR_MAP && items->operands[0]->type == TYPE_NODES &&
        expr_is_relative_path(items->operands[1]))
        return expr_path(arena, items->operands[0], items->operands[1]->steps,
                         items->operands[1]->step_count);
    if (!expr_is_call(items, FN_SEQUENCE) || items->operand_count < 2)
        return expr_convert(arena, items, TYPE_NODES);
    const Expr **parts = ARENA_NEW(arena, const Expr *, items->operand_count);
    if (parts == NULL)
        return NULL;
    for (size_t i = 0; i < items->operand_count; i++)
        parts[i] = expr_as_node_set(arena, items->operands[i]);
    return expr_make(arena, (Expr){.kind = EXPR_UNION,
                                   .type = TYPE_NODES,
                                   .span = items->span,
                                   .operands = parts,
                                   .operand_count = items->operand_count});
}
