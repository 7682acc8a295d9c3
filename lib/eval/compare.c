// Comparisons, which hold if they do for some node of a node-set. Linear in the two sides: = by a
// hash, != by one value of each, and the others by extremes.
#include "eval/operations.h"

#include "doc/axes.h"

enum { FEW_NODES = 4 };

static bool any_node(const Environment *environment, Operator op, NodeSet nodes, Value scalar) {
    for (size_t i = 0; i < nodes.count; i++) {
        Value value = scalar.type == TYPE_NUMBER
                          ? value_number(node_number(environment, nodes.items[i]))
                          : value_string(node_value(environment->document, nodes.items[i]));
        if (scalars_compare(op, &value, &scalar))
            return true;
    }
    return false;
}

static Value string_at(const Environment *environment, NodeSet nodes, size_t index) {
    return value_string(node_value(environment->document, nodes.items[index]));
}

static bool share_value(Environment *environment, NodeSet few, NodeSet many, bool *holds) {
    *holds = false;
    if (few.count <= FEW_NODES) {
        for (size_t i = 0; i < few.count && !*holds; i++)
            *holds = any_node(environment, OP_EQUAL, many, string_at(environment, few, i));
        return true;
    }
    Interner *values = &environment->values;
    intern_clear(values);
    values->borrows = true;
    for (size_t i = 0; i < few.count; i++)
        if (intern(values, 0, string_at(environment, few, i).string) == NOT_INTERNED)
            return error_memory(environment->error);
    for (size_t i = 0; i < many.count && !*holds; i++)
        *holds = intern_find(values, 0, string_at(environment, many, i).string) != NOT_INTERNED;
    return true;
}

static double extreme(const Environment *environment, NodeSet nodes, double sign) {
    double least = monoid_zero(MONOID_LEAST);
    for (size_t i = 0; i < nodes.count; i++)
        least = monoid_add(MONOID_LEAST, least, sign * node_number(environment, nodes.items[i]));
    return sign * least;
}

bool values_compare(Environment *environment, Operator op, Value left, Value right, bool *holds) {
    if (left.type != TYPE_NODES) {
        *holds = right.type == TYPE_NODES
                     ? any_node(environment, operator_mirrored(op), right.nodes, left)
                     : scalars_compare(op, &left, &right);
    } else if (right.type != TYPE_NODES) {
        *holds = any_node(environment, op, left.nodes, right);
    } else if (op == OP_EQUAL) {
        bool fewer = left.nodes.count < right.nodes.count;
        return share_value(environment, fewer ? left.nodes : right.nodes,
                           fewer ? right.nodes : left.nodes, holds);
    } else if (op == OP_NOT_EQUAL) {
        *holds = left.nodes.count > 0 && right.nodes.count > 0 &&
                 (any_node(environment, op, left.nodes, string_at(environment, right.nodes, 0)) ||
                  any_node(environment, op, right.nodes, string_at(environment, left.nodes, 0)));
    } else {
        double sign = op == OP_LESS || op == OP_LESS_EQUAL ? -1 : 1;
        *holds = any_node(environment, op, left.nodes,
                          value_number(extreme(environment, right.nodes, sign)));
    }
    return true;
}
