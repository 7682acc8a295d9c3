// Recognises the tests for a word in a list: contains-token(@class, $c), and XPath 1.0's idiom
// contains(concat(' ', @class, ' '), concat(' ', $c, ' ')), with any separator. Each is an equality
// between tokens, which a hash can serve. The idiom's tokens are the pieces between its separators,
// so they may be empty or hold tabs.
#pragma once

#include "plan/planner.h"

// The test holds only if one of `sought` equals one of `listed`. Both give strings, and are NULL if
// the plan is no such test, or too large to repeat.
typedef struct {
    Plan *listed, *sought;
    bool suffices;      // the converse is true too, as long as at most one token is sought
    bool may_seek_none; // `sought` may be empty, and then the test may hold all the same
} TokenTest;

TokenTest token_test_of(Planner *planner, const Plan *test);
// The words of all the items.
Plan *plan_words(Planner *planner, Plan *texts);
