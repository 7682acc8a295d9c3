// From a query's text to its normal form, and back.
#pragma once

#include "base/array.h"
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
    // The texts of all the fields, with an empty name where none was given. The first
    // `earlier_fields` have been parsed with these options, and are variables unless one of
    // `variables` has their name. The rest, of which this text is the first, serve only for errors.
    const NameValue *fields;
    size_t field_count, earlier_fields;
    // For a field, the types that its rows may have. 0 stands for ITEMS_NODE. With any other set,
    // the field's `.` is ROW_VARIABLE.
    unsigned context_items;
    bool context_is_root; // as for a query and unlike a field; it only makes css() faster
    bool many_documents;  // the root has the root element of each input as a child, as with --slurp
    // If set, it is told of what is valid but surely not meant, such as @date > '2025-01-01'.
    void (*warn)(void *context, const Error *warning);
    void *warn_context;
} QueryOptions;

static inline bool query_context_is_node(const QueryOptions *options) {
    return (options->context_items & ITEMS_SCALAR) == 0;
}

// Fails if the text is too long, or is not UTF-8 without NULs.
bool query_check_text(Str text, Error *error);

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

// As unabbreviated XPath. That of XPath 1.0 parses to the same tree. Other trees may show calls
// that only the normal form has, and their variables are named by number.
void query_unparse(const Expr *expr, Buffer *out);

// The nodes of a sequence that has no other items, in document order. Where it can, it makes paths
// of them, which stream: `//a ! b` becomes (//a)/b. NULL when memory runs out.
const Expr *expr_as_node_set(Arena *arena, const Expr *items);
// Whether any item of `expr` is true. For a node-set or a scalar, that is boolean().
const Expr *expr_any_true(Arena *arena, const Expr *expr);
// For a test that is `every ...`, not(nodes) or empty(...), sets *items to the node-set or sequence
// of the items that make it false; for any other, to NULL. False when memory runs out.
bool expr_counterexamples(Arena *arena, const Expr *test, const Expr **items);
// The items for which the body of an EXPR_SOME holds.
const Expr *expr_witnesses(Arena *arena, const Expr *some);

// Some of the items to blame for a test that is false.
typedef struct {
    const Expr *items;     // a node-set or a sequence
    const Expr *condition; // a boolean without which they do not count; or NULL
} Offenders;

typedef ARRAY(Offenders) OffendersList;

// Appends those of `test`, as it was typed: for not(nodes), empty() and `every`, the items that
// make it false; for `and`, those of each operand; for `if` and `let`, those of the expression that
// gives the value; for anything else, the root. Errors aside, there is one if and only if the test
// is false. They come in parts, since an engine may take each and not their sequence. False when
// memory runs out.
bool expr_offenders(Arena *arena, const Expr *test, OffendersList *list);
// The parts as one sequence. NULL when memory runs out.
const Expr *offenders_joined(Arena *arena, OffendersList list);

// Whether none of the node-sets and sequences from which a value is computed is empty. For
// `@price * count(item)` it is boolean(@price). It tells a NaN for bad text from one for no text.
const Expr *expr_inputs_exist(Arena *arena, const Expr *expr);
