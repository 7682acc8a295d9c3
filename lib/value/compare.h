// Comparisons: general (=, <), of values (eq, lt), of nodes (is, <<), and deep-equal().
#pragma once

#include "value/environment.h"

static inline bool numbers_compare(Operator op, double left, double right) {
    switch (op) {
    case OP_EQUAL:
        return left == right;
    case OP_NOT_EQUAL:
        return left != right;
    case OP_LESS:
        return left < right;
    case OP_LESS_EQUAL:
        return left <= right;
    case OP_GREATER:
        return left > right;
    case OP_GREATER_EQUAL:
        return left >= right;
    case OP_ADD:
    case OP_SUBTRACT:
    case OP_MULTIPLY:
    case OP_DIVIDE:
    case OP_MODULO:
        break;
    }
    UNREACHABLE();
}

// Two scalars of one type. Only numbers are ordered.
static inline bool scalars_compare(Operator op, const Value *left, const Value *right) {
    assert(left->type == right->type && type_is_scalar(left->type));
    if (left->type == TYPE_NUMBER)
        return numbers_compare(op, left->number, right->number);
    bool equal = left->type == TYPE_STRING ? str_equal(left->string, right->string)
                                           : left->boolean == right->boolean;
    return equal == (op == OP_EQUAL);
}

// These give false after a failure.

// A general comparison, of operands as EXPR_COMPARE has them.
bool values_compare(Environment *environment, Operator op, Value left, Value right, bool *holds);
// `eq` for OP_EQUAL, and so on. The result is a sequence, which is empty if an operand is.
bool values_compare_single(Environment *environment, Operator op, const Value operands[2],
                           Value *result);
// `is` for OP_EQUAL, << for OP_LESS and >> for OP_GREATER. The result is as above.
bool values_compare_nodes(Environment *environment, Operator op, const Value operands[2],
                          Value *result);
// deep-equal(): whether they hold the same items, where nodes count by what is in them.
bool values_deep_equal(Environment *environment, const Value *left, const Value *right,
                       bool *equal);
// Refuses an operand of `eq` or its kin that has `count` items, if those are several.
bool operand_is_single(size_t count, Error *error);
