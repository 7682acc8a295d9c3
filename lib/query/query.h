// From a query's text to its normal form, and back.
#pragma once

#include "base/buffer.h"
#include "query/expr.h"

enum { MAX_QUERY_NESTING = 1000, MAX_QUERY_LENGTH = 1 << 20 };

typedef struct {
    Str name, value;
} NameValue;

// Of two bindings for one name the later wins.
typedef struct {
    bool strict;
    const NameValue *namespaces; // an empty name binds the default for element tests
    size_t namespace_count;
    const NameValue *variables;
    size_t variable_count;
} QueryOptions;

// The tree borrows from `text`, which ends in a NUL, and from `options`.
const Expr *query_parse(Str text, const QueryOptions *options, Arena *arena, Error *error);

// axis::node()
static inline Step step_any(Axis axis, Span span) {
    return (Step){
        .axis = axis, .test = {.kinds = KINDS_ANY}, .test_text = STR("node()"), .span = span};
}

// The operands that a query spells out: all but the second of lang().
static inline size_t expr_written_operands(const Expr *expr) {
    return expr_is_call(expr, FN_LANG) ? 1 : expr->operand_count;
}

// Unabbreviated XPath that parses to the same tree.
void query_unparse(const Expr *expr, Buffer *out);
