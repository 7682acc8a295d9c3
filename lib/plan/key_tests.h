// Finds the equalities that a candidate must pass to matter. In //customer[@id = $k and name], @id
// is a key, which depends on the candidate, and $k is its probe, which does not.
#pragma once

#include "plan/planner.h"

// The candidate matters only if an item of `key` equals an item of `probe`, or if one of the two
// fails.
typedef struct {
    Plan *key, *probe;
    bool as_text; // neither holds a number
    // The comparison or the call that is sure to hold if they are equal and the probe is one item;
    // or NULL.
    const Plan *decided;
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
// Whether its items are all nodes or strings.
bool plan_is_text(const Plan *plan);
