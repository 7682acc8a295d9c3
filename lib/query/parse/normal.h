// Builds each construct of a query in normal form, from operands that are already in it, and checks
// their types. The parser calls these as it reads. A function that gives a tree gives NULL after a
// failure, and passes a NULL operand on, so that calls can nest.
//
// What XPath 1.0 can say is always put as XPath 1.0 says it, since the engines know most about
// paths and predicates: head(a) becomes (a)[1], and `some $x in a satisfies $x > 1` a[. > 1].
#pragma once

#include "query/parse/lexer.h"
#include "query/query.h"

// What `.` means at some point of a query.
typedef struct {
    const Expr *item;  // the variable that holds it; NULL if it is the context node
    bool is_outermost; // it is still the context of the whole query, which current() gives
} Focus;

typedef struct {
    Str query;
    const QueryOptions *options;
    Arena *arena;
    Error *error;
    Focus focus;
    uint32_t next_variable; // the first that is not in use
} Normalizer;

// Gives false.
#define NORMAL_FAIL(normal, span, ...)                                                             \
    error_in_query((normal)->error, (normal)->query.data, span, __VA_ARGS__)

static inline Span span_over(const Expr *first, const Expr *last) {
    return (Span){first->span.start, last->span.end};
}

// A form may be rewritten to repeat an operand only if it is no larger than this, so that nesting
// cannot make the tree exponential.
enum { LARGEST_REPEATED = 48 };

// normal.c: XPath 1.0

// With --strict it refuses `what`, and gives false.
bool normal_allow_extension(const Normalizer *normal, Span span, Str what);
PRINTF_LIKE(3) void normal_warn(const Normalizer *normal, Span span, const char *format, ...);
const Expr *normal_make(const Normalizer *normal, Expr parts);
const Expr *normal_join(const Normalizer *normal, ExprKind kind, Type type, Span span,
                        const Expr *const *operands, size_t count);
// A call that was not typed as one. The arguments already have the parameters' types.
const Expr *normal_apply(const Normalizer *normal, Function function, Span span,
                         const Expr *const *arguments, size_t count);
const Expr *normal_convert(const Normalizer *normal, const Expr *operand, Type type);
const Expr *normal_not(const Normalizer *normal, const Expr *operand);
// The same test, with these as its Expr.offenders; and with the root as that.
const Expr *normal_blaming(const Normalizer *normal, const Expr *test, const Expr *offenders);
const Expr *normal_blaming_root(const Normalizer *normal, const Expr *test);
// `operand` as a node-set. `user` names what needs one, such as "a step".
const Expr *normal_nodes(const Normalizer *normal, const Expr *operand, const char *user);
const Expr *normal_binary(const Normalizer *normal, Operator op, const Expr *left,
                          const Expr *right, Span span);
// A comparison as it stands, with no rewrite and no warning. Neither operand may be NULL.
const Expr *normal_plain_comparison(const Normalizer *normal, Operator op, const Expr *left,
                                    const Expr *right, Span span);
const Expr *normal_predicate(const Normalizer *normal, const Expr *operand);
const Expr *normal_constant(const Normalizer *normal, double number, Span span);
const Expr *normal_text(const Normalizer *normal, Str text, Span span);
const Expr *normal_number(const Normalizer *normal, Token number);
const Expr *normal_literal(const Normalizer *normal, Token literal);
// The variables that the command line binds.
bool normal_is_outer_variable(const Normalizer *normal, Str name);
const Expr *normal_outer_variable(const Normalizer *normal, Token variable);
// EXPR_ROOT or EXPR_CONTEXT.
const Expr *normal_origin(const Normalizer *normal, ExprKind kind, Span span);
// Where a relative path starts; and `.`.
const Expr *normal_focus_node(const Normalizer *normal, Span span);
const Expr *normal_focus_item(const Normalizer *normal, Span span);
// With no steps it gives `origin`.
const Expr *normal_path(const Normalizer *normal, const Expr *origin, const Step *steps,
                        size_t count, Span span);
// Sets the test of a step, for nodes of one kind.
bool normal_name_test(const Normalizer *normal, Token name, unsigned kind, Step *step);

// normal_calls.c

// Fails unless a function has the name.
bool normal_check_function(const Normalizer *normal, Token name);
// Overwrites `arguments` with their conversions.
const Expr *normal_call(const Normalizer *normal, Token name, const Expr **arguments, size_t count,
                        Span span);
// Any function that has FUNCTION_OPERATOR and two operands.
const Expr *normal_operator(const Normalizer *normal, Function function, const Expr *left,
                            const Expr *right, Span span);
// boolean() of a call of `eq` or its kin, by general comparisons; NULL if that cannot be done.
const Expr *normal_value_test(const Normalizer *normal, const Expr *comparison);

// normal_sequences.c

// A scalar as a sequence of one; anything else as it is.
const Expr *normal_items(const Normalizer *normal, const Expr *operand);
const Expr *normal_empty(const Normalizer *normal, Span span);
const Expr *normal_if(const Normalizer *normal, const Expr *test, const Expr *then,
                      const Expr *otherwise, Span span);
// A variable for the whole of `value`, or for each of its items in turn.
const Expr *normal_variable_for(const Normalizer *normal, const Expr *value, uint32_t number);
const Expr *normal_variable_over(const Normalizer *normal, const Expr *source, uint32_t number);
// current(): CURRENT_VARIABLE, or ROW_VARIABLE with the most exact type that it can be given.
const Expr *normal_row(const Normalizer *normal, Span span);
// nodes[predicate]. It may become a predicate of the last step, so it must not be positional unless
// `nodes` is one forward step from the context node.
const Expr *normal_with_predicate(const Normalizer *normal, const Expr *nodes,
                                  const Expr *predicate, Span span);
// The same expression, typed at another place.
const Expr *normal_at(const Normalizer *normal, const Expr *expr, Span span);
const Expr *normal_let(const Normalizer *normal, const Expr *variable, const Expr *value,
                       const Expr *body, Span span);

// `for $item in source` or `some $item in source`.
typedef struct {
    const Expr *source; // a node-set or a sequence
    const Expr *item;   // the variable
    uint32_t spare;     // a variable free for use, numbered before `source` was read
} Loop;

const Expr *normal_for(const Normalizer *normal, const Loop *loop, const Expr *body, Span span);
const Expr *normal_some(const Normalizer *normal, const Loop *loop, const Expr *test, Span span);
// Whether no item passes `fails`.
const Expr *normal_every(const Normalizer *normal, const Loop *loop, const Expr *fails, Span span);
// Whether `where test` can be a predicate of the loop's source, and that source.
bool normal_can_filter(const Loop *loop, const Expr *test);
const Expr *normal_filter(const Normalizer *normal, const Loop *loop, const Expr *test);

// `source ! body` and `source[predicate]`. `item` is the body's `.`, unless `source` is a node-set.
const Expr *normal_map(const Normalizer *normal, const Expr *source, const Expr *item,
                       const Expr *body);
const Expr *normal_sequence_filter(const Normalizer *normal, const Expr *source, const Expr *item,
                                   const Expr *predicate, Span span);
// `nodes/body`, where the body is no axis step. `nodes` may be a sequence, and `item` is as above.
const Expr *normal_step(const Normalizer *normal, const Expr *nodes, const Expr *item,
                        const Expr *body, Span span);
