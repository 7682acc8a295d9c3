// The binary operators that compare or calculate.
#pragma once

#include <stdbool.h>

typedef enum {
    OP_EQUAL,
    OP_NOT_EQUAL,
    OP_LESS,
    OP_LESS_EQUAL,
    OP_GREATER,
    OP_GREATER_EQUAL,
    OP_ADD,
    OP_SUBTRACT,
    OP_MULTIPLY,
    OP_DIVIDE,
    OP_MODULO,
} Operator;

// How tightly a piece of syntax binds. These are ordered, from loosest to tightest.
typedef enum {
    PRECEDENCE_CLAUSE, // if, for, let and some
    PRECEDENCE_OR,
    PRECEDENCE_AND,
    PRECEDENCE_EQUALITY,
    PRECEDENCE_RELATION,
    PRECEDENCE_CONCATENATION,
    PRECEDENCE_RANGE,
    PRECEDENCE_SUM,
    PRECEDENCE_PRODUCT,
    PRECEDENCE_NEGATION,
    PRECEDENCE_UNION,
    PRECEDENCE_MAP,
    PRECEDENCE_PATH,
    PRECEDENCE_FILTER,
    PRECEDENCE_PRIMARY,
} Precedence;

const char *operator_name(Operator op);
Precedence operator_precedence(Operator op);
// For a comparison: `a op b` is `b operator_mirrored(op) a`.
Operator operator_mirrored(Operator op);

// = or !=
static inline bool operator_is_equality(Operator op) {
    return operator_precedence(op) == PRECEDENCE_EQUALITY;
}

// <, <=, > or >=
static inline bool operator_is_ordering(Operator op) {
    return operator_precedence(op) == PRECEDENCE_RELATION;
}

static inline bool operator_is_comparison(Operator op) {
    return operator_is_equality(op) || operator_is_ordering(op);
}
