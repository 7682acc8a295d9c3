// sum(), avg(), min() and max(), a number at a time. Any NaN makes the result NaN.
#pragma once

#include "base/invariant.h"
#include "query/expr.h"

#include <math.h>

// Start from a zeroed one.
typedef struct {
    double total, count;
} Reduction;

static inline void reduction_add(Reduction *reduction, Function function, double number) {
    assert(function == FN_SUM || function == FN_AVG || function == FN_MIN || function == FN_MAX);
    if (function != FN_MIN && function != FN_MAX)
        reduction->total += number;
    else if (reduction->count == 0 || isnan(number) ||
             (function == FN_MIN ? number < reduction->total : number > reduction->total))
        reduction->total = number + 0.0; // of 0 and -0, neither is the lesser
    reduction->count++;
}

static inline double reduction_result(Reduction reduction, Function function) {
    if (function != FN_SUM && reduction.count == 0)
        return NAN;
    return function == FN_AVG ? reduction.total / reduction.count : reduction.total;
}
