// A query in normal form, after Gottlob, Koch and Pichler, section 4: typed, unabbreviated, every
// conversion a call, and [n] written as position() = n. Trees live in an arena and do not change
// once built, so they may share subtrees.
//
// The context is always a node, a position and a size. Where the query's `.` is an item of some
// other sequence, as in (1, 2)[. > 1], the normal form reads a variable instead.
#pragma once

#include "base/arena.h"
#include "base/error.h"
#include "doc/model.h"
#include "query/functions.h"
#include "query/operators.h"

typedef enum {
    EXPR_NUMBER,
    EXPR_STRING, // a literal, or the value of a variable from the command line
    EXPR_OR,     // two or more booleans
    EXPR_AND,    // likewise
    // Two scalars of one type; two node-sets; or a node-set, on either side, and a number or a
    // string. <, <=, > and >= have numbers in place of strings and booleans. A sequence may stand
    // wherever a node-set may.
    EXPR_COMPARE,
    EXPR_ARITHMETIC, // two numbers
    EXPR_NEGATE,
    // Arguments have the parameters' types. An omitted argument that stands for the context item is
    // written out. The argument of string(), number() and boolean() never has the result's type
    // already. lang() has a second argument, ancestor-or-self::*[@xml:lang][1]/@xml:lang. The
    // operators that XPath 1.0 lacks, such as the comma, `to` and `eq`, are calls too.
    EXPR_CALL,
    EXPR_UNION,   // two or more node-sets
    EXPR_ROOT,    // the node-set of the root
    EXPR_CONTEXT, // the node-set of the context node
    EXPR_PATH,    // one or more steps from the node-set that is operand 0
    EXPR_FILTER,  // the node-set that is operand 0, filtered by each of the others in turn
    // A long run of binary operators, kept flat so that no pass recurses on its length: each
    // operand after the first has the value of the one before as its EXPR_CARRY, which is its left
    // operand or the argument of that. The last gives the result.
    EXPR_CHAIN,
    EXPR_CARRY,
    EXPR_SLOT, // a value that the stream engine supplies; never parsed

    // The rest are not in XPath 1.0.
    EXPR_IF,       // a boolean, then two branches that both have the type of the whole
    EXPR_VARIABLE, // the value of `variable`
    // These four evaluate operand 1, their body, with `variable` bound. For all but EXPR_LET,
    // operand 0 is a node-set or a sequence, and the variable is each of its items in turn, as a
    // value of the type expr_item_type(operand 0).
    EXPR_LET,  // the variable is the value of operand 0, and the result that of the body
    EXPR_FOR,  // a sequence: the body's values, end to end. The context stays as it is
    EXPR_SOME, // whether the body, a boolean, holds for any item. It stops at the first
    // `a ! b`: like EXPR_FOR, but position() and last() count the items. The nodes of a node-set
    // become the context node, and no variable is bound. With a sequence, the body does not read
    // the context node.
    EXPR_MAP,
} ExprKind;

// What an expression reads besides the document.
enum {
    USES_NODE = 1,
    USES_POSITION = 2,
    USES_SIZE = 4,
    USES_CARRY = 8,
    USES_VARIABLES = 16, // Expr.variables says which
};

// A variable is a number, which is greater than those of all the variables in scope around its
// binder. So the values fit in an array of MOST_VARIABLES, and a binder never overwrites one that
// is still wanted.
enum {
    // In a field whose rows may be scalars, the row's item, as a sequence of one. The engine binds
    // it, and it is the only variable that a whole query can leave free.
    ROW_VARIABLE = 0,
    // Holds current() where that is a node. It cannot be ROW_VARIABLE, which an engine sets for
    // each row while the query that gives the rows is still running.
    CURRENT_VARIABLE,
    MOST_VARIABLES = 2048,
};

// A set of variables. The last bit stands for all from 63 up.
typedef uint64_t VariableSet;

static inline VariableSet variable_bit(uint32_t variable) {
    return (VariableSet)1 << (variable < 63 ? variable : 63);
}

// Those with smaller numbers.
static inline VariableSet variables_before(uint32_t variable) {
    return variable <= 63 ? variable_bit(variable) - 1 : UINT64_MAX;
}

// A left operand taller than this makes a chain, so a tree's height is bounded by this plus a
// small multiple of the nesting of brackets.
enum { CHAIN_HEIGHT = 32 };

typedef struct Expr Expr;

typedef struct {
    Axis axis;
    NodeTest test;
    Str test_text;           // the node test as written
    const Expr **predicates; // booleans
    size_t predicate_count;
    Span span; // as typed, without its predicates
} Step;

struct Expr {
    ExprKind kind;
    Type type;
    Span span;     // as typed; an implicit node has the span of what it wraps
    bool implicit; // added by the normal form, not typed
    union {
        double number;
        Str string;
        Operator op;
        Function function;
        size_t slot;
        uint32_t variable;
    };
    const Expr **operands;
    size_t operand_count;
    const Step *steps;
    size_t step_count;
    // For expr_offenders, where the normal form hides what was typed. Of not(nodes), empty() and
    // `every`, the items that make it false. The root where the normal form has an `and` or a not()
    // that the user did not mean as such, as for `x = 1 to 5`. Else NULL. It means nothing inside a
    // loop or a predicate.
    const Expr *offenders;

    // expr_make() works out the rest. Only a variable or a slot has to be given the first two.
    unsigned items;   // the types that its items may have: ITEMS_NODE and so on
    bool at_most_one; // it never has several items
    // Evaluating it may raise an error, so an engine must evaluate it only in the contexts that the
    // query reaches: `@on and matches(., @pattern)`. Running out of memory, or of the work allowed
    // to a regular expression, does not count.
    bool can_fail;
    unsigned uses;
    VariableSet variables; // those that it reads and does not bind itself
    unsigned height;
    unsigned size; // its expressions and steps, a shared one each time that it occurs; saturates
};

// Copies `parts` into the arena, with its arrays of operands and steps. NULL when memory runs out
// or an operand is NULL, so that calls can nest.
const Expr *expr_make(Arena *arena, Expr parts);
// The same for a call. The arguments must have the parameters' types.
const Expr *expr_call(Arena *arena, Function function, const Expr *const *arguments, size_t count);
// `source` itself if there are no steps.
const Expr *expr_path(Arena *arena, const Expr *source, const Step *steps, size_t count);
const Expr *expr_filter(Arena *arena, const Expr *nodes, const Expr *predicate);
// `operand` may be NULL, and comes back unchanged if it has the type. TYPE_BOOLEAN gives the
// effective boolean value. Only a sequence converts to TYPE_NODES, which fails on a scalar item.
const Expr *expr_convert(Arena *arena, const Expr *operand, Type type);

// The type of a variable that is bound to each item of `source` in turn.
static inline Type expr_item_type(const Expr *source) {
    return type_of_one(source->items);
}

// Whether operand 1 is evaluated with `variable` bound.
bool expr_binds_variable(const Expr *expr);

// How many of a call's first arguments may have their items in its result.
size_t expr_passed_arguments(const Expr *call);

// Whether `holds` for the expression and for every one inside it. It stops at the first failure.
bool expr_all_parts(const Expr *expr, bool (*holds)(void *state, const Expr *part), void *state);
// The FunctionFlags of all the calls in it, together.
unsigned expr_function_flags(const Expr *expr);

static inline bool expr_is_call(const Expr *expr, Function function) {
    return expr->kind == EXPR_CALL && expr->function == function;
}

// Whether it is a path from the context node.
static inline bool expr_is_relative_path(const Expr *expr) {
    return expr->kind == EXPR_PATH && expr->operands[0]->kind == EXPR_CONTEXT;
}

static inline bool expr_is_literal(const Expr *expr) {
    return expr->kind == EXPR_STRING || expr->kind == EXPR_NUMBER;
}

// Whether it is `eq` or one of its kin. If so, *op is the corresponding general comparison.
bool expr_is_value_comparison(const Expr *expr, Operator *op);

// Fails if it may give a map or an array, which are only for output. `text` is its query's.
bool expr_check_not_constructed(const Expr *expr, const char *text, Error *error);

// Whether it is a literal that is a whole number.
bool expr_is_whole_number(const Expr *expr);

static inline bool expr_is_positional(const Expr *predicate) {
    return (predicate->uses & (USES_POSITION | USES_SIZE)) != 0;
}

// How many of them come up to and including the last positional one.
static inline size_t counted_predicates(const Expr *const *predicates, size_t count) {
    while (count > 0 && !expr_is_positional(predicates[count - 1]))
        count--;
    return count;
}

// Whether it is `axis`::node(), with no predicate.
static inline bool step_is_bare(const Step *step, Axis axis) {
    return step->axis == axis && step->test.kinds == KINDS_ANY && step->predicate_count == 0;
}

static inline bool step_is_positional(const Step *step) {
    return counted_predicates(step->predicates, step->predicate_count) > 0;
}

// Whether a call or an operator reads the string-values of the nodes among its operands.
static inline bool expr_reads_values(const Expr *expr) {
    return expr->kind != EXPR_CALL || function_has(expr->function, FUNCTION_READS_VALUES);
}
