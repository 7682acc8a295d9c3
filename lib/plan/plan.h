// The plan: a query as a typed tree of operators without side effects, after AXIL (Reichenbach and
// others). A path is a source and a flat list of stages, each of which turns a stream of nodes into
// another. `//a[@k]` is translated as:
//
//     path: root, navigate descendant-or-self::node(), sort, navigate child::a, sort,
//           filter (fold exists (path: context node, navigate attribute::k, sort))
//
// and then the passes improve it. lib/engine/top_down runs plans.
//
// Errors. A query fails if and only if its plain evaluation meets an error:
//
// - `and` and `or` go from left to right and stop once decided, `if` takes one branch, and `some`
//   stops at the first item that decides it. Any other operator evaluates all its operands.
// - A predicate is evaluated for every node that its step reaches and that has passed the
//   predicates before it, even if only the first node is wanted, and for no other node.
//
// So a pass may change where a plan is evaluated only if that plan cannot fail. A caller that wants
// only the first results may still stop before a later error.
#pragma once

#include "base/buffer.h"
#include "query/positions.h"
#include "value/operations.h"

typedef enum {
    // These have no operands.
    PLAN_CONSTANT,
    PLAN_POSITION,
    PLAN_SIZE,  // last()
    PLAN_VALUE, // string(.)
    PLAN_ROOT,
    PLAN_CONTEXT,
    PLAN_SLOT,        // the value that the stream engine has put in slot `index`
    PLAN_SCAN,        // the root's descendants that pass test `index` of the shared traversal
    PLAN_VARIABLE,    // the value of `variable`
    PLAN_CHAIN_VALUE, // in an operand of a PLAN_CHAIN, the value of the operand before

    PLAN_CHAIN, // a long run of binary operators, each operand in turn: see EXPR_CHAIN
    PLAN_OR,    // each operand is evaluated only for the contexts that are still undecided
    PLAN_AND,
    PLAN_APPLY, // `operation`, on the operands' values
    PLAN_UNION,
    PLAN_PATH, // the nodes of operand 0, through the stages
    // Reduces the nodes of operand 0 to one value as they stream by. A sum may have an operand 1,
    // which gives the number to add for each node.
    PLAN_FOLD,

    // These are as in query/expr.h. Operand 1 of the last four is their body.
    PLAN_IF,
    PLAN_LET,
    PLAN_FOR,
    PLAN_SOME,
    PLAN_MAP,
    PLAN_AGGREGATE, // `operation` of one of those, as its items are made: count(for ...)

    // Only the passes make these.
    PLAN_LOOKUP,  // operand 0 = operand 1, through a hash of the latter's values
    PLAN_DIFFERS, // operand 0 != a node-set, whose least and greatest keys are operands 1 and 2
    // Operand 0 = any of the other operands, which are constants of one type, or != each of them.
    PLAN_IN_SET,
    // Those items of operand 1 for which operand 2 may equal operand 0: see pass_keys.c.
    PLAN_BY_KEY,
    PLAN_FEWEST, // the operand that has the fewest items; any of them would do
    PLAN_MEMBER, // whether the context node is in operand 0
    // Operand 0, evaluated when first wanted. It is kept until a variable that it reads is bound
    // anew or, if it reads the context node, that changes.
    PLAN_ONCE,
    // Operand 0, remembered for each context; or for each anchor, the node that operand 1 gives.
    // Of a string, only the latest is remembered.
    PLAN_CACHE,
    // Operand 0, a number, remembered for each anchor and each value of the operands after that.
    PLAN_CACHE_BY_VALUE,
    // Operand 0, a scalar fold over a look-up along an axis, from running totals. The next
    // `index` operands are its look-ups, and it has totals for each value of those after that.
    PLAN_TOTAL_BY_KEY,
} PlanKind;

typedef enum {
    FOLD_EXISTS,
    // These three give a node-set of at most one node.
    FOLD_FIRST,
    FOLD_LAST,
    FOLD_FIRST_DMAX, // the least dmax; what follows it is what follows any of the nodes
    FOLD_COUNT,
    FOLD_SUM,
    FOLD_LEAST, // of the values that are numbers; NaN if none is
    FOLD_GREATEST,
    // Likewise of keys: numbers that are equal just where the values are, compared as `key_type`.
    // All the nodes have one value if their least and greatest keys are the same.
    FOLD_LEAST_KEY,
    FOLD_GREATEST_KEY,
} FoldKind;

// How a fold finds its nodes.
typedef enum {
    FOLD_BY_WALKING,
    FOLD_DIRECTLY, // without a pipeline: see plan_is_direct
    // By walking, until that has cost a few passes over the document; then from a table that holds
    // the result for every context node. A sum that would round differently there uses running
    // totals instead, if it has a `shared_step`.
    FOLD_BY_TABLE,
    FOLD_BY_RUNNING_TOTAL, // likewise, for a sum or a count that can have no table
} FoldMethod;

// Every stage but STAGE_SORT receives nodes in document order, each once.
typedef enum {
    STAGE_NAVIGATE,  // along the axis, to the nodes that pass the test
    STAGE_SORT,      // into document order, without duplicates
    STAGE_FILTER,    // by a predicate that reads no position
    STAGE_POSITIONS, // by any predicate, with positions counted over the whole stream
    STAGE_RANGE,     // by predicates that are ranges of positions, in turn: (...)[position() < 9]
    STAGE_FOR_EACH,  // its operand, a path, from each node separately
    // A whole step from each node separately: the axis, `filter_count` filters, and then ranges of
    // positions, as in following::a[@k][2].
    STAGE_RANGED_STEP,
    // The step functions of Helmer, Kanne and Moerkotte drop nodes that add nothing to the next
    // step.
    STAGE_ROOTS,      // before descendant: keeps the nodes that lie inside no other
    STAGE_FIRST_DMAX, // before following: keeps the node that ends first
    STAGE_LAST_DMIN,  // before preceding: keeps the node that starts last
} StageKind;

typedef enum {
    NAVIGATE_PLAIN,    // the whole axis from each node in turn
    NAVIGATE_UNSEEN,   // leaves out what earlier nodes reached
    NAVIGATE_MERGE,    // interleaves the children or siblings of nested nodes, in document order
    NAVIGATE_BACKWARD, // against document order, through filters, to a stage that wants the last
} Navigation;

typedef struct Plan Plan;

typedef struct {
    StageKind kind;
    Navigation navigation; // NAVIGATE_BACKWARD also marks the stage that wants the last node
    Axis axis;
    bool reverse;  // positions count against document order
    bool rechecks; // a filter that asks only what the PLAN_BY_KEY before it has looked up
    const NodeTest *test;
    Str test_text;
    Plan **operands;
    size_t operand_count, filter_count;
    size_t range_tests; // how many tests its positional predicates are made of; 0 if no ranges
} Stage;

#define NO_STAGE UINT32_MAX

// The first `length` stages of a path from the context node: see pass_anchors.c.
typedef struct {
    const Plan *path;
    uint32_t length;
} Anchor;

struct Plan {
    PlanKind kind;
    Type type;
    Plan **operands;
    size_t operand_count;
    Stage *stages; // only a path has any, and it has at least one
    size_t stage_count;

    Value constant;
    Operation operation;
    uint32_t index; // of a slot, of a scan, or of the branch of a union that has running totals
    Str test_text;  // of a scan
    // The stage whose axis is indexed, or NO_STAGE. For a join it is in operand 1, and for
    // running totals in the path that is added up.
    uint32_t shared_step;
    uint32_t variable;
    bool binds;       // it binds `variable` for its last operand
    bool at_most_one; // of a PLAN_VARIABLE: it never has several items
    Type item_type;   // of the variable that it binds, if that stands for each item in turn
    FoldKind fold;
    FoldMethod method;
    Type key_type; // whether values are compared as strings, or as numbers
    bool raises;   // the operation itself may raise an error

    // plan_update works these out from the above.
    unsigned uses;         // the parts of its context that it reads, as Expr.uses
    VariableSet variables; // those that it reads and does not bind itself
    unsigned nesting;      // of predicates and loops in it: 2 for a[b[c]]
    bool can_fail;         // it or a part of it may raise an error
    bool may_be_large;     // its value may take memory in proportion to the document
    bool stops_early;      // one of its stages may need only the start of its input

    // Where an evaluator keeps its state and those of its stages. Set once the plan is finished.
    uint32_t state, first_stage;
    VariableSet state_variables; // those on which what is kept there depends

    // The planner's notes.
    unsigned visit;      // the last walk that came here
    Plan *rewritten;     // what that walk made of it
    uint32_t identity;   // equal for plans that are written the same: see assign_identities
    VariableSet looping; // the variables that may change while its context stays the same
    Anchor anchor;       // all that it reads of the context node; of length 0 if it reads more
};

// The slots together count as a variable, so that new values outdate only what was worked out from
// the old ones. They can have the row's number, since no plan reads both.
enum { SLOTS_VARIABLE = ROW_VARIABLE };

typedef struct {
    const Expr *expr;
    bool for_many;   // it is evaluated in many contexts, as a field is
    bool first_only; // of a node-set, only the first node is wanted
} PlanSource;

enum { MAX_SCANS = 64 };

// Plans that are evaluated together and may share parts.
typedef struct {
    Plan **roots; // one for each source
    size_t root_count;
    uint32_t state_count, stage_count, variable_count;
    const NodeTest *scans[MAX_SCANS]; // the tests of the shared traversal
    size_t scan_count;
} PlanSet;

// A set of passes has a bit for each. planner.c lists the order in which they run.
typedef enum {
    PASS_NAME_TESTS, // these two begin in plan/simplify.h
    PASS_SETS,
    PASS_CONSTANTS,
    PASS_FUSION,
    PASS_KEYS,
    PASS_REDUCTIONS,
    PASS_COMPARISONS,
    PASS_UNIONS,
    PASS_RANGES,
    PASS_NARROWING,
    PASS_GROUPS,
    PASS_ANCHORS,
    PASS_STEP_FUNCTIONS,
    PASS_ORDER,
    PASS_BACKWARD,
    PASS_JOINS,
    PASS_TABLES,
    PASS_HOISTING,
    PASS_SHARING,
    PASS_TRAVERSAL,
    PASS_KEY_TOTALS,
    PASS_COUNT,
} Pass;

// The plans live in `arena` and borrow from the expressions. NULL when memory runs out.
const PlanSet *plans_make(const PlanSource *sources, size_t count, unsigned skipped_passes,
                          bool strict, Arena *arena, Error *error);
// As an indented tree.
void plan_explain(const Plan *plan, unsigned indent, Buffer *out);

// Whether it reads any part of its context. Variables do not count.
static inline bool plan_reads_context(const Plan *plan) {
    return (plan->uses & ~(unsigned)USES_VARIABLES) != 0;
}

static inline bool plan_is_positional(const Plan *plan) {
    return (plan->uses & (USES_POSITION | USES_SIZE)) != 0;
}

static inline bool plan_applies(const Plan *plan, ExprKind kind) {
    return plan->kind == PLAN_APPLY && plan->operation.kind == kind;
}

static inline bool plan_calls(const Plan *plan, Function function) {
    return plan_applies(plan, EXPR_CALL) && plan->operation.function == function;
}

static inline bool plan_is_relative_path(const Plan *plan) {
    return plan->kind == PLAN_PATH && plan->operands[0]->kind == PLAN_CONTEXT;
}

// Whether it is a path from nodes that cannot be traced back to the context node by inverse axes,
// such as those of a variable or of a fold.
static inline bool plan_starts_elsewhere(const Plan *plan) {
    PlanKind source = plan->kind == PLAN_PATH ? plan->operands[0]->kind : PLAN_CONTEXT;
    return source != PLAN_CONTEXT && source != PLAN_UNION && source != PLAN_PATH;
}

static inline bool stage_has_axis(const Stage *stage) {
    return stage->kind == STAGE_NAVIGATE || stage->kind == STAGE_RANGED_STEP;
}

// Whether the fold adds its nodes up, so that a node reached twice would count twice.
static inline bool fold_adds(FoldKind fold) {
    switch (fold) {
    case FOLD_COUNT:
    case FOLD_SUM:
        return true;
    case FOLD_EXISTS:
    case FOLD_FIRST:
    case FOLD_LAST:
    case FOLD_FIRST_DMAX:
    case FOLD_LEAST:
    case FOLD_GREATEST:
    case FOLD_LEAST_KEY:
    case FOLD_GREATEST_KEY:
        return false;
    }
    UNREACHABLE();
}
