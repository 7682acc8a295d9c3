// The type check: builds each construct of a query in normal form, from operands that are already
// in it. A function that gives a tree gives NULL after a failure, and passes a NULL operand on.
#pragma once

#include "query/lexer.h"
#include "query/query.h"

typedef struct {
    Str query;
    const QueryOptions *options;
    Arena *arena;
    Error *error;
} Checker;

const Expr *normal_make(const Checker *checker, Expr parts);
const Expr *normal_convert(const Checker *checker, const Expr *operand, Type type);
// `operand` if it is a node-set. `user` names what needs one, such as "a predicate".
const Expr *normal_nodes(const Checker *checker, const Expr *operand, const char *user);
const Expr *normal_binary(const Checker *checker, Operator op, const Expr *left, const Expr *right,
                          Span span);
const Expr *normal_predicate(const Checker *checker, const Expr *operand);
const Expr *normal_number(const Checker *checker, Token number);
const Expr *normal_variable(const Checker *checker, Token variable);

// What a name before ( calls. exists() is boolean() of nodes, and empty() is not() of them.
typedef struct {
    Token name;
    Function function;
    bool tests_nodes;
} Callee;

bool normal_callee(const Checker *checker, Token name, Callee *callee);
// Overwrites `arguments` with their conversions.
const Expr *normal_call(const Checker *checker, const Callee *callee, const Expr **arguments,
                        size_t count, Span span);

// Sets the test of a step whose axis is known.
bool normal_name_test(const Checker *checker, Token name, Step *step);
