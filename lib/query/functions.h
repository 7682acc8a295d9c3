// What the parser, the analyses and the engines know about each function. The rows are in
// function_table.h, and lib/value computes the results.
#pragma once

#include "base/str.h"
#include "query/function_table.h"
#include "query/types.h"

#define FUNCTION_CONSTANT(constant, ...) constant,
typedef enum { FUNCTION_TABLE(FUNCTION_CONSTANT) } Function;
#undef FUNCTION_CONSTANT

#define FUNCTION_ONE(...) +1
enum { FUNCTION_COUNT = 0 FUNCTION_TABLE(FUNCTION_ONE) };
#undef FUNCTION_ONE

enum { ANY_NUMBER_OF_ARGUMENTS = UINT8_MAX };

// How much of a node-set or a sequence a function needs. An engine can compute all but NODE_USE_ALL
// as the items go by, without keeping them: see value/aggregate.h. Those have no other argument.
typedef enum {
    NODE_USE_NONE,      // it never gets one: the normal form converts its arguments to scalars
    NODE_USE_EXISTENCE, // whether there is an item: boolean() of nodes, exists()
    NODE_USE_COUNT,     // how many there are: count()
    NODE_USE_FIRST,     // the first: string(), name()
    NODE_USE_REDUCTION, // each in turn, a node as a number: sum()
    NODE_USE_ALL,       // all of them at once: string-join()
} NodeUse;

typedef enum {
    // How it is written. With none of these three, it is a function of XPath 1.0.
    FUNCTION_EXTENSION = 1 << 0, // a function that --strict refuses
    FUNCTION_OPERATOR = 1 << 1,  // its name stands between its arguments
    FUNCTION_INTERNAL = 1 << 2,  // only the normal form calls it

    // What it reads of the nodes that it is given, besides their kinds and names.
    FUNCTION_READS_VALUES = 1 << 3,  // their string-values and descendants
    FUNCTION_READS_URIS = 1 << 4,    // namespace URIs
    FUNCTION_READS_MARKUP = 1 << 5,  // URIs, and the attributes and declarations in subtrees
    FUNCTION_READS_LINES = 1 << 6,   // Document.lines
    FUNCTION_READS_PATHS = 1 << 7,   // Document.ordinals, of their ancestors too
    FUNCTION_READS_FILES = 1 << 8,   // the names of their files
    FUNCTION_READS_COLUMNS = 1 << 9, // Document.columns

    // Where the items of a resulting node-set or sequence come from.
    FUNCTION_SEARCHES_DOCUMENT = 1 << 10, // they may be any elements, as with id()
    FUNCTION_PASSES_ITEMS = 1 << 11,      // from its first argument; for the comma, from them all
    FUNCTION_ATOMIZES = 1 << 12,          // likewise, but a node becomes its string-value
    FUNCTION_GIVES_STRINGS = 1 << 13,
    FUNCTION_GIVES_NUMBERS = 1 << 14,
    FUNCTION_GIVES_BOOLEANS = 1 << 15,
    FUNCTION_GIVES_ONE = 1 << 16, // or none

    // When it fails.
    FUNCTION_TAKES_PATTERN = 1 << 17, // if its second argument, or one after that, is malformed
    FUNCTION_WANTS_ONE = 1 << 18,     // if an argument has several items
    FUNCTION_CAN_FAIL = 1 << 19,      // for other reasons

    // It is string(), number() or boolean(), whose argument keeps its own type.
    FUNCTION_CONVERTS = 1 << 20,
    // Its string takes new memory. That of substring() is only a part of an argument.
    FUNCTION_BUILDS_STRING = 1 << 21,
    // It reads the names of its nodes' ancestors, so the projection must keep those.
    FUNCTION_READS_ANCESTORS = 1 << 22,
    // It is a constructor, whose arguments may be maps and arrays too.
    FUNCTION_GIVES_MAP = 1 << 23,
    FUNCTION_GIVES_ARRAY = 1 << 24,
} FunctionFlag;

typedef struct {
    const char *name;
    Type result;
    uint8_t fewest, most; // arguments
    // A letter for each parameter, the last repeating: s, n or b for a string, number or boolean,
    // N for a node-set, S for a node-set or a sequence, ? for either of those or else a string, and
    // * for any value.
    const char *parameters;
    const char *usage; // the parameters, for people
    NodeUse node_use;
    unsigned flags; // FunctionFlags
} FunctionInfo;

extern const FunctionInfo function_info[FUNCTION_COUNT];

static inline const char *function_name(Function function) {
    return function_info[function].name;
}

// Whether it has any of the flags.
static inline bool function_has(Function function, unsigned flags) {
    return (function_info[function].flags & flags) != 0;
}

static inline bool function_is_in_xpath_1(Function function) {
    return !function_has(function, FUNCTION_EXTENSION | FUNCTION_OPERATOR | FUNCTION_INTERNAL);
}

static inline bool function_constructs(Function function) {
    return function_has(function, FUNCTION_GIVES_MAP | FUNCTION_GIVES_ARRAY);
}

// Whether a query can call it by its name.
static inline bool function_is_callable(Function function) {
    return !function_has(function, FUNCTION_OPERATOR | FUNCTION_INTERNAL);
}

// False if no function that can be called has the name.
bool function_named(Str name, Function *function);
