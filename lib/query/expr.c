#include "query/expr.h"

#include "query/functions.h"

static void *copy_items(Arena *arena, const void *items, size_t count, size_t item_size) {
    void *copy = arena_bytes(arena, count * item_size);
    return copy != NULL ? memcpy(copy, items, count * item_size) : NULL;
}

// Copies the array that `*exprs` points to, and raises `*height` above each item's.
static bool adopt(Arena *arena, const Expr ***exprs, size_t count, unsigned *height) {
    for (size_t i = 0; i < count; i++) {
        if ((*exprs)[i] == NULL)
            return false;
        if ((*exprs)[i]->height >= *height)
            *height = (*exprs)[i]->height + 1;
    }
    *exprs = count > 0 ? copy_items(arena, *exprs, count, sizeof(const Expr *)) : NULL;
    return count == 0 || *exprs != NULL;
}

static unsigned context_used(const Expr *expr) {
    if (expr->kind == EXPR_CONTEXT)
        return USES_NODE;
    if (expr->kind == EXPR_CARRY)
        return USES_CARRY;
    if (expr_is_call(expr, FN_POSITION))
        return USES_POSITION;
    if (expr_is_call(expr, FN_LAST))
        return USES_SIZE;
    // Predicates have contexts of their own.
    if (expr->kind == EXPR_FILTER)
        return expr->operands[0]->uses;
    unsigned uses = 0;
    for (size_t i = 0; i < expr->operand_count; i++)
        uses |= expr->operands[i]->uses;
    return expr->kind == EXPR_CHAIN ? uses & ~(unsigned)USES_CARRY : uses;
}

const Expr *expr_make(Arena *arena, Expr parts) {
    parts.height = 1;
    if (!adopt(arena, &parts.operands, parts.operand_count, &parts.height))
        return NULL;
    if (parts.step_count > 0) {
        Step *steps = copy_items(arena, parts.steps, parts.step_count, sizeof *steps);
        if (steps == NULL)
            return NULL;
        for (size_t i = 0; i < parts.step_count; i++)
            if (!adopt(arena, &steps[i].predicates, steps[i].predicate_count, &parts.height))
                return NULL;
        parts.steps = steps;
    }
    parts.uses = context_used(&parts);
    return copy_items(arena, &parts, 1, sizeof parts);
}

const Expr *expr_call(Arena *arena, Function function, const Expr *const *arguments, size_t count) {
    Span span = count > 0 && arguments[0] != NULL ? arguments[0]->span : (Span){0};
    return expr_make(arena, (Expr){.kind = EXPR_CALL,
                                   .type = signatures[function].result,
                                   .span = span,
                                   .implicit = true,
                                   .function = function,
                                   .operands = (const Expr **)arguments,
                                   .operand_count = count});
}

const Expr *expr_convert(Arena *arena, const Expr *operand, Type type) {
    if (operand == NULL || operand->type == type)
        return operand;
    Function function = type == TYPE_STRING   ? FN_STRING
                        : type == TYPE_NUMBER ? FN_NUMBER
                                              : FN_BOOLEAN;
    return expr_call(arena, function, &operand, 1);
}

Operator operator_mirrored(Operator op) {
    switch (op) {
    case OP_LESS:
        return OP_GREATER;
    case OP_LESS_EQUAL:
        return OP_GREATER_EQUAL;
    case OP_GREATER:
        return OP_LESS;
    case OP_GREATER_EQUAL:
        return OP_LESS_EQUAL;
    default:
        return op;
    }
}

const char *operator_name(Operator op) {
    static const char *const names[] = {
        [OP_EQUAL] = "=",    [OP_NOT_EQUAL] = "!=",     [OP_LESS] = "<",     [OP_LESS_EQUAL] = "<=",
        [OP_GREATER] = ">",  [OP_GREATER_EQUAL] = ">=", [OP_ADD] = "+",      [OP_SUBTRACT] = "-",
        [OP_MULTIPLY] = "*", [OP_DIVIDE] = "div",       [OP_MODULO] = "mod",
    };
    return names[op];
}

const char *type_name(Type type) {
    static const char *const names[] = {
        [TYPE_NODES] = "node-set",
        [TYPE_STRING] = "string",
        [TYPE_NUMBER] = "number",
        [TYPE_BOOLEAN] = "boolean",
    };
    return names[type];
}
