#include "plan/token_tests.h"

// The tokens repeat the work of the test's operands, so that must not double at each level of tests
// within tests.
enum { MOST_PARTS = 100 };

// Counts the parts of a plan off *left, a shared one each time. False if they are too many.
static bool fits(const Plan *plan, size_t *left) {
    if ((*left)-- == 0)
        return false;
    for (size_t i = 0; i < plan->operand_count; i++)
        if (!fits(plan->operands[i], left))
            return false;
    for (const Stage *stage = plan->stages; stage < plan->stages + plan->stage_count; stage++)
        for (size_t i = 0; i < stage->operand_count; i++)
            if (!fits(stage->operands[i], left))
                return false;
    return true;
}

static Plan *with_text(Planner *planner, Function function, Plan *first, Str second) {
    Plan *operands[] = {first, plan_constant(planner, value_string(second))};
    return plan_make(planner, (Plan){.kind = PLAN_APPLY,
                                     .type = function_info[function].result,
                                     .operation = {.kind = EXPR_CALL, .function = function},
                                     .operands = operands,
                                     .operand_count = COUNT_OF(operands)});
}

Plan *plan_words(Planner *planner, Plan *texts) {
    if (texts != NULL && texts->type != TYPE_STRING)
        texts = with_text(planner, FN_STRING_JOIN, texts, STR(" "));
    return plan_call(planner, FN_TOKENIZE, texts);
}

// The constant that a concat() begins or ends with; empty if there is none.
static Str edge_of(const Plan *text, bool end) {
    if (!plan_calls(text, FN_CONCAT))
        return STR("");
    const Plan *edge = text->operands[end ? text->operand_count - 1 : 0];
    return edge->kind == PLAN_CONSTANT ? edge->constant.string : STR("");
}

// If a text contains ",a,b", then "a" lies between two commas of that text too. The separator is
// the first byte of the part, or of the list if the part is made elsewhere.
static TokenTest idiom_of(Planner *planner, Plan *list, Plan *part) {
    bool elsewhere = !plan_calls(part, FN_CONCAT);
    Str closing = edge_of(elsewhere ? list : part, true);
    Str separator = str_clip(edge_of(elsewhere ? list : part, false), 1); // empty unless ASCII
    if (separator.length == 0 || str_find(closing, separator) == NULL)
        return (TokenTest){0};
    return (TokenTest){with_text(planner, FN_PIECES, list, separator),
                       with_text(planner, FN_PIECES, part, separator),
                       .suffices = !elsewhere && str_ends_with(closing, separator),
                       .may_seek_none = elsewhere};
}

TokenTest token_test_of(Planner *planner, const Plan *test) {
    TokenTest found = {0};
    if (!fits(test, &(size_t){MOST_PARTS}))
        return found;
    if (plan_calls(test, FN_CONTAINS_TOKEN)) {
        Plan *texts = test->operands[0];
        // The test may have had a look-up of its own, which changes nothing of its value.
        texts = texts->kind == PLAN_BY_KEY ? texts->operands[1] : texts;
        // No word equals a text that is empty or still has a space.
        found = (TokenTest){plan_words(planner, texts),
                            plan_call(planner, FN_NORMALIZE_SPACE, test->operands[1]), true};
    } else if (plan_calls(test, FN_CONTAINS)) {
        found = idiom_of(planner, test->operands[0], test->operands[1]);
    }
    return planner->failed ? (TokenTest){0} : found;
}
