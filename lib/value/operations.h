// XPath's operators and functions on values, for every engine.
#pragma once

#include "value/compare.h"
#include "value/environment.h"

typedef struct {
    ExprKind kind; // EXPR_COMPARE, EXPR_ARITHMETIC, EXPR_NEGATE or EXPR_CALL
    Operator op;
    Function function;
} Operation;

// The members that do not apply are always the same, so that operations can be compared.
static inline Operation expr_operation(const Expr *expr) {
    bool has_op = expr->kind == EXPR_COMPARE || expr->kind == EXPR_ARITHMETIC;
    return (Operation){expr->kind, has_op ? expr->op : OP_EQUAL,
                       expr->kind == EXPR_CALL ? expr->function : FN_TRUE};
}

// The arguments have the types that the normal form gives them. The result lies in the scratch
// arena, in the document or in what an argument borrows. position() and last() are left to the
// engines. False after a failure.
bool operation_apply(Environment *environment, Operation operation, const Value *arguments,
                     size_t count, Value *result);

// Fails on a regular expression, a picture or a radix that is written out in the query and is
// malformed. `text` is the query's.
bool patterns_check(const Expr *expr, const char *text, Error *error);
