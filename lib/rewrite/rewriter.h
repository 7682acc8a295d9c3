// What the files that remove reverse axes share: the state of one rewrite, and conditions, the form
// in which the rules take predicates apart. "The paper" is "XPath: Looking Forward", whose
// algorithm is called rare. A function that gives a pointer gives NULL after a failure, and passes
// a NULL argument on, so that calls can nest.
#pragma once

#include "query/flow.h"
#include "query/query.h"

typedef struct ParsedRule ParsedRule;

typedef struct {
    const char *text; // the query as typed
    Arena *arena;
    Error *error;
    const ParsedRule *rules; // rule set 2, or NULL for rule set 1
    size_t budget;           // how many more things may be allocated; results can be exponential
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

// A predicate as a tree of single steps: the path a/b becomes a[b], as in the paper's Lemma 3.1.5.
// A step keeps predicates of its own only where positions depend on them, as in a[@k][1]. Those
// hold no reverse step, and no rule can move such a step.
typedef struct Condition Condition;
struct Condition {
    ConditionKind kind;
    bool has_reverse_step;
    unsigned height;
    const Condition *first, *second; // the operands of and, or and not; what follows a step
    const Expr *plain;               // of CONDITION_PLAIN
    Step step;                       // of CONDITION_STEP
};

extern const Condition always, never;

// rewriter.c. These three record a refusal, and give NULL.
void *refuse(Rewriter *rewriter, Span span, const char *reason);
void *refuse_relative(Rewriter *rewriter, Span span);
void *refuse_size(Rewriter *rewriter);
// Zeroed memory, charged to the budget.
void *rewriter_new(Rewriter *rewriter, size_t count, size_t item_size);
const Expr *make_expr(Rewriter *rewriter, Expr parts);
const Expr *make_call(Rewriter *rewriter, Function function, const Expr *argument);
const Expr *make_pair(Rewriter *rewriter, ExprKind kind, Operator op, const Expr *a, const Expr *b);
// EXPR_ROOT or EXPR_CONTEXT.
const Expr *make_origin(Rewriter *rewriter, ExprKind kind);
const Expr *make_path(Rewriter *rewriter, const Expr *origin, const Step *steps, size_t count);
// With no parts it gives a path that selects nothing, the paper's ⊥.
const Expr *make_union(Rewriter *rewriter, const Expr **parts, size_t count);
bool has_reverse_step(const Expr *expr);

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
// A reverse step that is left in the condition is removed by rule set 1.
const Expr *condition_to_expr(Rewriter *rewriter, const Condition *condition, unsigned kinds);
// Adds the condition to the predicates of `step`, which selects nodes of `kinds`.
bool condition_attach(Rewriter *rewriter, const Condition *condition, Step *step, unsigned kinds);

// general.c: rule set 1.
const Expr *general_path(Rewriter *rewriter, const Expr *path, unsigned kinds);
// Whether the context node passes a CONDITION_STEP on a reverse axis.
const Expr *general_test(Rewriter *rewriter, const Condition *reverse_step, unsigned kinds);

// specific.c: rule set 2.
const ParsedRule *specific_rules(Rewriter *rewriter);
const Expr *specific_path(Rewriter *rewriter, const Expr *path, unsigned kinds);

// rare.c: any expression without its reverse steps.
const Expr *rare_expr(Rewriter *rewriter, const Expr *expr, unsigned kinds);
