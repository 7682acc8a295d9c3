// When two engines' runs of one query agree: the rule for errors in plan/plan.h, as a test.
#pragma once

#include "support/evaluate.h"

// `text` is what evaluate_queries wrote.
static inline bool engine_refused(Verdict verdict, Str text) {
    return verdict == NOT_STREAMED ||
           (verdict == NOT_COMPILED && str_find(text, STR("cannot evaluate bottom-up")) != NULL);
}

// Whether the run gave any result, so that to agree with it shows something.
static inline bool has_results(Verdict verdict, Str text) {
    return verdict == EVALUATED && text.length > 0;
}

// Runs that fail may differ in the error and in the results before it. Of two runs that want only
// the first results, one may stop before the error that the other meets.
static inline bool outcomes_agree(bool a_fails, Str a, bool b_fails, Str b, bool limited) {
    if (!a_fails && !b_fails)
        return str_equal(a, b);
    return a_fails == b_fails || limited;
}
