// Finds the equalities that a candidate must pass to matter. In //customer[@id = $k and name], @id
// is a key, which depends on the candidate, and $k is its probe, which does not.
#pragma once

#include "plan/planner.h"

// The candidate matters only if an item of `key` equals an item of `probe`, or if one of the two
// fails.
typedef struct {
    Plan *key, *probe;
    bool as_text; // neither holds a number
} KeyTest;

enum { MOST_KEY_TESTS = 4 };

typedef struct {
    KeyTest items[MOST_KEY_TESTS];
    size_t count;
} KeyTests;

// Both take the loop whose variable stands for the candidate, or NULL if that is the context node.
// A candidate that does not pass makes the condition false, without an error.
KeyTests key_tests_to_hold(Planner *planner, const Plan *loop, const Plan *condition);
// Likewise, it makes the plan give no item.
KeyTests key_tests_to_give(Planner *planner, const Plan *loop, const Plan *plan);
