// What is to blame when a query, taken as a test, is false.
#include "query/query.h"

static const Expr *negation(Arena *arena, const Expr *test) {
    test = expr_convert(arena, test, TYPE_BOOLEAN);
    return expr_call(arena, FN_NOT, &test, 1);
}

static bool add_root(Arena *arena, const Expr *test, OffendersList *list) {
    Offenders root = {
        expr_make(arena, (Expr){.kind = EXPR_ROOT, .type = TYPE_NODES, .span = test->span}),
        negation(arena, test)};
    return root.items != NULL && root.condition != NULL && ARRAY_PUSH(*list, root);
}

static bool add_branch(Arena *arena, const Expr *taken, const Expr *branch, OffendersList *list) {
    size_t first = list->count;
    if (taken == NULL || !expr_offenders(arena, branch, list))
        return false;
    for (size_t i = first; i < list->count; i++) {
        const Expr **condition = &list->items[i].condition, *both[] = {taken, *condition};
        Expr parts = {.kind = EXPR_AND,
                      .type = TYPE_BOOLEAN,
                      .span = branch->span,
                      .operands = both,
                      .operand_count = 2};
        *condition = *condition != NULL ? expr_make(arena, parts) : taken;
        if (*condition == NULL)
            return false;
    }
    return true;
}

// Makes *body, which may be NULL, the body of the same `let` if it reads the variable.
static bool bind(Arena *arena, const Expr *let, const Expr **body) {
    if (*body == NULL || !((*body)->variables & variable_bit(let->variable)))
        return true;
    Expr parts = *let;
    parts.type = (*body)->type;
    parts.operands = (const Expr *[]){let->operands[0], *body};
    *body = expr_make(arena, parts);
    return *body != NULL;
}

static bool add_let(Arena *arena, const Expr *let, OffendersList *list) {
    size_t first = list->count;
    if (!expr_offenders(arena, let->operands[1], list))
        return false;
    for (size_t i = first; i < list->count; i++)
        if (!bind(arena, let, &list->items[i].items) ||
            !bind(arena, let, &list->items[i].condition))
            return false;
    return true;
}

// The normal form makes sequences of both branches of an `if` if their types differ.
static bool is_conversion(const Expr *expr) {
    return expr->implicit && expr->operand_count == 1 && expr_is_call(expr, FN_SEQUENCE);
}

bool expr_offenders(Arena *arena, const Expr *test, OffendersList *list) {
    const Expr *const *operands = test->operands;
    if (test->offenders != NULL)
        return test->offenders->kind == EXPR_ROOT ? add_root(arena, test, list)
                                                  : ARRAY_PUSH(*list, (Offenders){test->offenders});
    // As in `else true()`. A message that reads the root would be worked out for nothing.
    if (expr_is_call(test, FN_TRUE))
        return true;
    if (test->kind == EXPR_AND) {
        for (size_t i = 0; i < test->operand_count; i++)
            if (!expr_offenders(arena, operands[i], list))
                return false;
        return true;
    }
    // not(), `every` and `and` give booleans, so no branch or body of this can be one of them.
    if (!(test->items & ITEMS_BOOLEAN))
        return add_root(arena, test, list);
    if (test->kind == EXPR_IF)
        return add_branch(arena, operands[0], operands[1], list) &&
               add_branch(arena, negation(arena, operands[0]), operands[2], list);
    if (test->kind == EXPR_LET)
        return add_let(arena, test, list);
    return is_conversion(test) ? expr_offenders(arena, operands[0], list)
                               : add_root(arena, test, list);
}

const Expr *offenders_joined(Arena *arena, OffendersList list) {
    const Expr **parts = ARENA_NEW(arena, const Expr *, list.count);
    const Expr *none = expr_call(arena, FN_SEQUENCE, NULL, 0);
    if (parts == NULL)
        return NULL;
    for (size_t i = 0; i < list.count; i++) {
        Offenders part = list.items[i];
        const Expr *choice[] = {part.condition, expr_convert(arena, part.items, TYPE_SEQUENCE),
                                none};
        parts[i] = part.condition == NULL
                       ? part.items
                       : expr_make(arena, (Expr){.kind = EXPR_IF,
                                                 .type = TYPE_SEQUENCE,
                                                 .span = part.items->span,
                                                 .operands = choice,
                                                 .operand_count = COUNT_OF(choice)});
    }
    return expr_call(arena, FN_SEQUENCE, parts, list.count);
}
