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

// As str_equal. Most values are short, or differ at once, and then need no call of memcmp.
static inline bool texts_are_equal(Str a, Str b) {
    if (a.length != b.length || a.length == 0)
        return a.length == b.length;
    if (a.length > 8)
        return load_word(a.data) == load_word(b.data) && str_equal(a, b);
    if (a.length >= 4)
        return (memcmp(a.data, b.data, 4) == 0) &
               (memcmp(a.data + a.length - 4, b.data + a.length - 4, 4) == 0);
    size_t middle = a.length / 2, last = a.length - 1;
    return (a.data[0] == b.data[0]) & (a.data[middle] == b.data[middle]) &
           (a.data[last] == b.data[last]);
}

// Two scalars of one type. Only numbers are ordered.
static inline bool scalars_compare(Operator op, const Value *left, const Value *right) {
    assert(left->type == right->type && type_is_scalar(left->type));
    if (left->type == TYPE_NUMBER)
        return numbers_compare(op, left->number, right->number);
    bool equal = left->type == TYPE_STRING ? texts_are_equal(left->string, right->string)
                                           : left->boolean == right->boolean;
    return equal == (op == OP_EQUAL);
}

// Whether `node op scalar` holds for one of the nodes, each converted to the scalar's type.
static inline bool nodes_compare(const Environment *environment, Operator op, NodeSet nodes,
                                 const Value *scalar) {
    for (size_t i = 0; i < nodes.count; i++) {
        Node node = nodes.items[i];
        Value value = scalar->type == TYPE_STRING
                          ? value_string(node_value(environment->document, node))
                      : scalar->type == TYPE_NUMBER ? value_number(node_number(environment, node))
                                                    : value_boolean(true);
        if (scalars_compare(op, &value, scalar))
            return true;
    }
    return false;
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
