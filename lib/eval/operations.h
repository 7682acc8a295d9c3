// XPath's operators and functions on values, for every engine.
#pragma once

#include "base/number.h"
#include "eval/regex.h"
#include "eval/value.h"
#include "plan/plan.h"

// One thread's means of computing in one document. Set the first three in a zeroed one.
typedef struct {
    const Document *document;
    bool strict;
    Error *error;
    Arena scratch;    // results are made here; the caller rolls it back
    uint64_t visited; // nodes examined
    RegexCache *regexes;
    Interner values;
    Interner ids;
    NodeList id_owners;
    bool has_ids;
} Environment;

// The document has changed.
void environment_reset(Environment *environment);
void environment_free(Environment *environment);

// The arguments have the types that the normal form gives them. False after a failure.
bool operation_apply(Environment *environment, Operation operation, const Value *arguments,
                     size_t count, Value *result);
// For ConstantFolder.
void operation_fold(Plan *plan, bool strict, Arena *arena);
// Fails on a regular expression that is written out in the query and cannot be compiled.
bool patterns_check(const Expr *expr, const char *text, Error *error);

// compare.c
bool values_compare(Environment *environment, Operator op, Value left, Value right, bool *holds);

// ids.c
bool function_id(Environment *environment, Value argument, Value *result);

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
    default:
        return left >= right;
    }
}

// Both have one type, and it is no node-set.
static inline bool scalars_compare(Operator op, const Value *left, const Value *right) {
    if (left->type == TYPE_NUMBER)
        return numbers_compare(op, left->number, right->number);
    bool equal = left->type == TYPE_STRING ? str_equal(left->string, right->string)
                                           : left->boolean == right->boolean;
    return equal == (op == OP_EQUAL);
}

static inline double node_number(const Environment *environment, Node node) {
    return number_parse(node_value(environment->document, node), environment->strict);
}

// A number or a boolean as a number, and back.
static inline double value_packed(Value value) {
    return value.type == TYPE_NUMBER ? value.number : value.boolean;
}

static inline Value value_unpacked(Type type, double packed) {
    return type == TYPE_NUMBER ? value_number(packed) : value_boolean(packed != 0);
}

static inline Value plan_constant(const Plan *plan) {
    return plan->type == TYPE_STRING ? value_string(plan->string)
                                     : value_unpacked(plan->type, plan->number);
}

// Copies a string's or a node-set's items into the arena. False when memory runs out.
bool value_keep(Value *value, Arena *arena);
