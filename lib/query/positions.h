// Predicates that keep ranges of positions, such as [2] or [position() > last() - 3]. An engine can
// find their nodes by counting, without evaluating the predicate for each candidate.
#pragma once

#include "query/expr.h"

// `position() op bound`, where the bound is a number that is the same for every candidate.
typedef struct {
    Operator op;
    const Expr *bound;
} PositionTest;

// Whether `test` is such a comparison, written either way round.
bool expr_is_position_test(const Expr *test, PositionTest *found);

// A range is made of at most this many tests.
enum { MOST_RANGE_TESTS = 12 };

// A range is made of position tests, and of tests that are the same for every candidate, under
// `and`, `or` and not(). Gives how many tests that is, or 0 if the predicate is no range.
size_t expr_range_tests(const Expr *predicate);

// The positions `low` to `high`, counted from 1 at the first candidate or at the last. It is empty
// if `high` is 0.
typedef struct {
    uint32_t low, high;
    bool from_end;
    bool negated; // the predicate keeps all the other positions instead
} EndRange;

// Whether the predicate is one position test whose bound is k or last() - k, for a whole number k
// written in the query and no greater than `farthest`.
bool expr_is_end_range(const Expr *predicate, uint32_t farthest, EndRange *range);
