// The signatures of the functions.
#pragma once

#include "query/expr.h"

enum { FUNCTION_COUNT = FN_DISTINCT + 1, ANY_NUMBER_OF_ARGUMENTS = UINT8_MAX };

typedef struct {
    const char *name;
    Type result;
    uint8_t fewest, most;
    // A letter for each parameter, the last repeating: s, n or b for a scalar, N for a node-set,
    // and ? for a node-set or else a string.
    const char *parameters;
    const char *usage; // the parameters, for people
} Signature;

extern const Signature signatures[FUNCTION_COUNT];

// False if no function has the name.
bool function_named(Str name, Function *function);

static inline bool function_is_addition(Function function) {
    return function >= FN_ENDS_WITH;
}
