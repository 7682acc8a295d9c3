#include "query/functions.h"

#define FUNCTION_ROW(constant, name, result, fewest, most, parameters, usage, node_use, flags)     \
    [constant] = {name, result, fewest, most, parameters, usage, node_use, flags},

const FunctionInfo function_info[FUNCTION_COUNT] = {FUNCTION_TABLE(FUNCTION_ROW)};

bool function_named(Str name, Function *function) {
    for (size_t i = 0; i < FUNCTION_COUNT; i++) {
        if (function_is_callable((Function)i) && str_equal(name, str_from(function_info[i].name))) {
            *function = (Function)i;
            return true;
        }
    }
    return false;
}
