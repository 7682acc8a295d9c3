// A query in the normal form of Gottlob, Koch and Pichler, section 4: typed, unabbreviated, every
// conversion a call, [n] written as position() = n, variables replaced by their values. Trees live
// in an arena and do not change once built, so they may share subtrees.
#pragma once

#include "base/arena.h"
#include "base/error.h"
#include "doc/model.h"

typedef enum { TYPE_NODES, TYPE_STRING, TYPE_NUMBER, TYPE_BOOLEAN } Type;

typedef enum {
    OP_EQUAL,
    OP_NOT_EQUAL,
    OP_LESS,
    OP_LESS_EQUAL,
    OP_GREATER,
    OP_GREATER_EQUAL,
    OP_ADD,
    OP_SUBTRACT,
    OP_MULTIPLY,
    OP_DIVIDE,
    OP_MODULO,
} Operator;

// Arguments have the parameters' types. An omitted argument that stands for the context node is
// written out. The argument of string(), number() and boolean() never has the result's type
// already; that of id() is a node-set or a string. lang() has a second argument, the path
// ancestor-or-self::*[@xml:lang][1]/@xml:lang. exists() and empty() become boolean() and not().
typedef enum {
    FN_LAST,
    FN_POSITION,
    FN_COUNT,
    FN_ID,
    FN_LOCAL_NAME,
    FN_NAMESPACE_URI,
    FN_NAME,
    FN_STRING,
    FN_CONCAT,
    FN_STARTS_WITH,
    FN_CONTAINS,
    FN_SUBSTRING_BEFORE,
    FN_SUBSTRING_AFTER,
    FN_SUBSTRING,
    FN_STRING_LENGTH,
    FN_NORMALIZE_SPACE,
    FN_TRANSLATE,
    FN_BOOLEAN,
    FN_NOT,
    FN_TRUE,
    FN_FALSE,
    FN_LANG,
    FN_NUMBER,
    FN_SUM,
    FN_FLOOR,
    FN_CEILING,
    FN_ROUND,
    // Not in XPath 1.0.
    FN_ENDS_WITH,
    FN_LOWER_CASE,
    FN_UPPER_CASE,
    FN_MATCHES,
    FN_REPLACE,
    FN_STRING_JOIN,
    FN_MIN,
    FN_MAX,
    FN_AVG,
    FN_ABS,
    FN_DISTINCT,
} Function;

typedef enum {
    EXPR_NUMBER,
    EXPR_STRING,
    EXPR_OR,  // two or more booleans
    EXPR_AND, // likewise
    // Two scalars of one type; two node-sets; or a node-set, on either side, and a number or a
    // string. <, <=, > and >= have only numbers and node-sets.
    EXPR_COMPARE,
    EXPR_ARITHMETIC, // two numbers
    EXPR_NEGATE,
    EXPR_CALL,
    EXPR_UNION,   // two or more node-sets
    EXPR_ROOT,    // the node-set of the root
    EXPR_CONTEXT, // the node-set of the context node
    EXPR_PATH,    // one or more steps from operand 0
    EXPR_FILTER,  // operand 0, filtered by each of the others in turn
    // A long run of binary operators, kept flat so that no pass recurses on its length: each
    // operand after the first has the value of the one before as its EXPR_CARRY, which is its left
    // operand or the argument of that. The last gives the result.
    EXPR_CHAIN,
    EXPR_CARRY,
    EXPR_SLOT, // a scalar that the stream engine supplies; never parsed
} ExprKind;

// The parts of its context that an expression reads.
enum { USES_NODE = 1, USES_POSITION = 2, USES_SIZE = 4, USES_CARRY = 8 };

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
    unsigned uses;
    unsigned height;
    Span span;     // as typed; an implicit node has the span of what it wraps
    bool implicit; // added by the normal form, not typed
    union {
        double number;
        Str string;
        Operator op;
        Function function;
        size_t slot;
    };
    const Expr **operands;
    size_t operand_count;
    const Step *steps;
    size_t step_count;
};

// Copies `parts` into the arena, with its arrays of operands and steps, and works out `uses` and
// `height`. NULL when memory runs out or an operand is NULL, so that calls can nest.
const Expr *expr_make(Arena *arena, Expr parts);
// The same for common cases. `operand` may be NULL, and comes back unchanged if it has the type.
const Expr *expr_convert(Arena *arena, const Expr *operand, Type type);
const Expr *expr_call(Arena *arena, Function function, const Expr *const *arguments, size_t count);

static inline bool expr_is_call(const Expr *expr, Function function) {
    return expr->kind == EXPR_CALL && expr->function == function;
}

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

// Whether it reads the string-values of the node-sets among its operands.
static inline bool expr_reads_values(const Expr *expr) {
    return !expr_is_call(expr, FN_BOOLEAN) && !expr_is_call(expr, FN_COUNT) &&
           !expr_is_call(expr, FN_NAME) && !expr_is_call(expr, FN_LOCAL_NAME) &&
           !expr_is_call(expr, FN_NAMESPACE_URI);
}

// a op b is b mirrored(op) a.
Operator operator_mirrored(Operator op);
const char *operator_name(Operator op);
const char *function_name(Function function);
const char *type_name(Type type);
