// The plan: a query as a typed, pure tree of operators, after AXIL (Reichenbach and others). A path
// is a source and a flat list of stages, each of which turns a stream of nodes into another.
#pragma once

#include "base/buffer.h"
#include "query/expr.h"

typedef enum {
    PLAN_CONSTANT,
    PLAN_POSITION,
    PLAN_SIZE,
    PLAN_VALUE, // the context node's string-value
    PLAN_SLOT,
    PLAN_CARRY,
    PLAN_CHAIN, // AXIL's let: see EXPR_CHAIN
    PLAN_OR,    // guards: an operand is evaluated only for the contexts still undecided
    PLAN_AND,
    PLAN_APPLY,   // `operation`, on the operands' values
    PLAN_FOLD,    // reduces a node-set as it streams by
    PLAN_LOOKUP,  // operand 0 = operand 1, through an index of the latter's values
    PLAN_DIFFERS, // operand 0 != a node-set, whose least and greatest keys are operands 1 and 2
    PLAN_MEMBER,  // whether the context node is in operand 0
    PLAN_ONCE,    // operand 0, which needs no context, evaluated once
    PLAN_CACHE,   // a number or a boolean, remembered for each context or each parent
    PLAN_ROOT,
    PLAN_CONTEXT,
    PLAN_UNION,
    PLAN_PATH, // operand 0 through the stages
    PLAN_SCAN, // the root's descendants that pass test `index` of the shared traversal
} PlanKind;

typedef enum {
    FOLD_EXISTS,
    FOLD_FIRST, // gives a node-set
    FOLD_COUNT,
    FOLD_SUM,
    FOLD_LEAST, // of the values that are numbers; NaN if none is
    FOLD_GREATEST,
    FOLD_LEAST_KEY, // likewise, of keys that are equal where the values are, taken as `key_type`
    FOLD_GREATEST_KEY,
} FoldKind;

// Every stage but STAGE_ORDER receives nodes in document order, each once.
typedef enum {
    STAGE_NAVIGATE,
    STAGE_ORDER,     // sorts, and removes duplicates
    STAGE_FILTER,    // by a predicate that reads only the node
    STAGE_POSITIONS, // by any predicate, positions counted over the whole stream
    STAGE_SLICE,     // by predicates that are ranges of positions, in turn
    STAGE_EACH,      // a path from each node separately
    STAGE_PICK,      // from each node: the axis, `filter_count` filters, then ranges of positions
    // The step functions: they drop nodes that add nothing to the step after them.
    STAGE_ROOTS,
    STAGE_FIRST_DMAX,
    STAGE_LAST_DMIN,
} StageKind;

typedef enum {
    NAVIGATE_PLAIN,
    NAVIGATE_FRESH,    // leaves out what earlier nodes reached
    NAVIGATE_MERGE,    // interleaves the rows of nested nodes, each row once
    NAVIGATE_BACKWARD, // against document order, through filters, to a stage that wants the last
} Navigation;

typedef struct Plan Plan;

typedef struct {
    StageKind kind;
    Navigation navigation; // NAVIGATE_BACKWARD also marks the stage that ends such a run
    Axis axis;
    bool reverse; // positions count against document order
    const NodeTest *test;
    Str test_text;
    Plan **operands;
    size_t operand_count, filter_count;
} Stage;

typedef struct {
    ExprKind kind; // EXPR_COMPARE, EXPR_ARITHMETIC, EXPR_NEGATE or EXPR_CALL
    Operator op;
    Function function;
} Operation;

#define NO_PIVOT UINT32_MAX

struct Plan {
    PlanKind kind;
    Type type;
    Plan **operands;
    size_t operand_count;
    Stage *stages;
    size_t stage_count;

    double number; // of a constant; 0 or 1 for a boolean
    Str string;
    uint32_t index; // of a slot or a scan; a lookup's pivot stage, or NO_PIVOT
    Operation operation;
    FoldKind fold;
    Type key_type;
    bool tabled;    // a fold that may go bottom-up
    bool is_short;  // a fold over a short path
    bool by_parent; // of a cache

    // These follow from the above.
    bool only_parent;         // of the context node it reads only the parent
    bool bulky;               // its value may take memory in proportion to the document
    bool stops_early;         // a stage of it may need only the start of its input
    uint8_t uses;             // as Expr.uses
    uint16_t nesting;         // of predicates in it
    uint32_t id, first_stage; // id: only of a plan that has a state

    unsigned visit; // the last walk that came here, and what that made of it
    Plan *rewritten;
};

typedef struct {
    const Expr *expr;
    bool for_many;   // evaluated in many contexts
    bool first_only; // of a node-set, only the first node is wanted
} PlanSource;

enum { MAX_SCANS = 64 };

// Plans that are evaluated together and may share parts.
typedef struct {
    Plan **roots;
    size_t root_count;
    uint32_t plan_count, stage_count;
    const NodeTest *scans[MAX_SCANS];
    size_t scan_count;
} PlanSet;

// In the order in which they run. A set of passes has a bit for each.
typedef enum {
    PASS_CONSTANTS,
    PASS_FUSION,
    PASS_REDUCTIONS,
    PASS_COMPARISONS,
    PASS_UNIONS,
    PASS_RANGES,
    PASS_STEP_FUNCTIONS,
    PASS_ORDER,
    PASS_BACKWARD,
    PASS_JOINS,
    PASS_TABLES,
    PASS_HOISTING,
    PASS_PARENTS,
    PASS_SHARING,
    PASS_TRAVERSAL,
    PASS_COUNT,
} Pass;

// Turns a PLAN_APPLY of constants into a constant, or leaves it. The functions lie in a layer
// above.
typedef struct {
    void (*fold)(Plan *plan, bool strict, Arena *arena);
    bool strict;
} ConstantFolder;

const PlanSet *plans_make(const PlanSource *sources, size_t count, unsigned skipped_passes,
                          ConstantFolder folder, Arena *arena, Error *error);
// As an indented tree.
void plan_explain(const Plan *plan, unsigned indent, Buffer *out);

static inline bool plan_is_positional(const Plan *plan) {
    return (plan->uses & (USES_POSITION | USES_SIZE)) != 0;
}

static inline bool stage_has_axis(const Stage *stage) {
    return stage->kind == STAGE_NAVIGATE || stage->kind == STAGE_PICK;
}

static inline Operation expr_operation(const Expr *expr) {
    bool has_op = expr->kind == EXPR_COMPARE || expr->kind == EXPR_ARITHMETIC;
    return (Operation){expr->kind, has_op ? expr->op : OP_EQUAL,
                       expr->kind == EXPR_CALL ? expr->function : FN_TRUE};
}

// No two nodes reach the same node by it.
static inline bool axis_is_local(Axis axis) {
    return axis == AXIS_SELF || axis == AXIS_CHILD || axis == AXIS_ATTRIBUTE ||
           axis == AXIS_NAMESPACE;
}

// A range of positions is made of at most this many comparisons, and so is a stage's list of them.
enum { MAX_RANGE_TESTS = 12 };
