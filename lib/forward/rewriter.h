// What the parts of `rare` share: the state of one rewrite, and conditions, the form in which rules
// take predicates apart. A function that gives a pointer gives NULL after a failure, and passes a
// NULL argument on.
#pragma once

#include "query/query.h"

typedef struct ParsedRule ParsedRule;

typedef struct {
    const char *text; // the query as typed
    Arena *arena;
    Error *error;
    const ParsedRule *rules; // rule set 2, or NULL for rule set 1
    size_t fuel;             // the work still allowed
    unsigned depth;          // of rules being applied within rules
} Rewriter;

typedef enum {
    CONDITION_TRUE,
    CONDITION_FALSE,
    CONDITION_PLAIN, // a boolean expression with no reverse step
    CONDITION_AND,
    CONDITION_OR,
    CONDITION_NOT,
    CONDITION_STEP, // the step leads to a node where `first` holds
} ConditionKind;

// Paths are flattened, a/b to a[b], as in Lemma 3.1.5. A step keeps predicates of its own only
// where positions depend on them; those hold no reverse step, and no rule can move that step.
typedef struct Condition Condition;
struct Condition {
    ConditionKind kind;
    bool looks_back; // it holds a reverse step
    unsigned height;
    const Condition *first, *second;
    const Expr *plain;
    Step step;
};

extern const Condition always, never;

// rewriter.c
void *refuse(Rewriter *rewriter, Span span, const char *reason);
void *refuse_relative(Rewriter *rewriter, Span span);
void *refuse_size(Rewriter *rewriter);
// Zeroed memory, at the cost of some fuel.
void *rewriter_new(Rewriter *rewriter, size_t count, size_t item_size);
const Expr *make_expr(Rewriter *rewriter, Expr parts);
const Expr *make_call(Rewriter *rewriter, Function function, const Expr *argument);
const Expr *make_pair(Rewriter *rewriter, ExprKind kind, Operator op, const Expr *a, const Expr *b);
// EXPR_ROOT or EXPR_CONTEXT.
const Expr *make_origin(Rewriter *rewriter, ExprKind kind);
const Expr *make_path(Rewriter *rewriter, const Expr *origin, const Step *steps, size_t count);
// Of no parts, the paper's ⊥.
const Expr *make_union(Rewriter *rewriter, const Expr **parts, size_t count);
bool has_reverse_step(const Expr *expr);
// The kinds of node that `nodes` can select from context nodes of the kinds `from`.
unsigned selected_kinds(const Expr *nodes, unsigned from);

// A filter expression whose predicates could as well be those of a step.
static inline bool is_plain_filter(const Expr *expr) {
    return expr->kind == EXPR_FILTER &&
           counted_predicates(expr->operands + 1, expr->operand_count - 1) == 0;
}

static inline Step step_on(Axis axis, Step step) {
    step.axis = axis;
    return step;
}

static inline bool step_tests_nothing(const Step *step) {
    return step->test.kinds == KINDS_ANY;
}

// condition.c. Wherever `kinds` is given, the result is right for context nodes of those kinds.
const Condition *condition_plain(Rewriter *rewriter, const Expr *expr);
const Condition *condition_and(Rewriter *rewriter, const Condition *a, const Condition *b);
const Condition *condition_or(Rewriter *rewriter, const Condition *a, const Condition *b);
const Condition *condition_not(Rewriter *rewriter, const Condition *operand);
const Condition *condition_step(Rewriter *rewriter, Step step, const Condition *then);
// Whether condition_of takes the boolean `expr` apart.
bool is_condition(const Expr *expr);
const Condition *condition_of(Rewriter *rewriter, const Expr *expr, unsigned kinds);
// The conjunction of predicates, none of them positional.
const Condition *condition_of_all(Rewriter *rewriter, const Expr *const *predicates, size_t count,
                                  unsigned kinds);
// Takes from `step`, which selects nodes of `kinds`, the predicates that no position depends on.
const Condition *condition_split(Rewriter *rewriter, Step *step, unsigned kinds);
// Any reverse step left in the condition becomes a join.
const Expr *condition_to_expr(Rewriter *rewriter, const Condition *condition, unsigned kinds);
// Adds the condition to the predicates of `step`, which selects nodes of `kinds`.
bool condition_attach(Rewriter *rewriter, const Condition *condition, Step *step, unsigned kinds);

// general.c: rule set 1.
const Expr *general_path(Rewriter *rewriter, const Expr *path, unsigned kinds);
const Expr *general_test(Rewriter *rewriter, const Condition *reverse_step, unsigned kinds);

// specific.c: rule set 2.
const ParsedRule *specific_rules(Rewriter *rewriter);
const Expr *specific_path(Rewriter *rewriter, const Expr *path, unsigned kinds);

// rare.c: any expression without its reverse steps.
const Expr *rare_expr(Rewriter *rewriter, const Expr *expr, unsigned kinds);
