// One pass over the query.
#include "engine/slice_clues.h"

#include "query/flow.h"
#include "query/pattern_syntax.h"

static bool is_same_test(const Summary *a, const Summary *b) {
    return a->kind == b->kind && str_equal(a->literal, b->literal) &&
           a->filter_count == b->filter_count &&
           memcmp(a->filters, b->filters, a->filter_count * sizeof(const Expr *)) == 0;
}

bool clues_add(Clues *clues, const Clues *more) {
    Clues all = *clues;
    for (const Clue *clue = more->items; clue < more->items + more->count; clue++) {
        size_t at = 0;
        while (at < all.count && !is_same_test(&all.items[at].test, &clue->test))
            at++;
        if (at == MOST_CLUES)
            return false;
        if (at == all.count)
            all.items[all.count++] = *clue;
        all.items[at].in_text |= clue->in_text;
        all.items[at].in_values |= clue->in_values;
    }
    *clues = all;
    return more->count > 0;
}

// A longer literal is likely to be rarer, and a whole value more so.
static size_t merit(const Clues *clues) {
    size_t least = clues->count > 0 ? SIZE_MAX : 0;
    for (const Clue *clue = clues->items; clue < clues->items + clues->count; clue++) {
        size_t length = clue->test.literal.length + (clue->test.kind == SUMMARY_PREFIX ? 2 : 0);
        least = length < least ? length : least;
    }
    return least;
}

static void keep_better(Clues *best, const Expr *expr, unsigned kinds, Arena *arena) {
    Clues other = required_clues(expr, kinds, arena);
    if (merit(&other) > merit(best))
        *best = other;
}

// normalize-space() is slow, and makes no difference to a literal without spaces.
static void drop_needless_filter(Summary *test) {
    for (size_t i = 0; i < test->literal.length; i++)
        if (is_space(test->literal.data[i]))
            return;
    for (size_t i = test->filter_count; i-- > 0 && !expr_is_call(test->filters[i], FN_TRANSLATE);) {
        if (expr_is_call(test->filters[i], FN_NORMALIZE_SPACE)) {
            test->filter_count--;
            memmove(test->filters + i, test->filters + i + 1,
                    (test->filter_count - i) * sizeof(const Expr *));
        }
    }
}

// The test is of the string-value of one of `nodes`.
static void add_clue(Clues *clues, Summary test, const Expr *nodes, unsigned context_kinds) {
    unsigned kinds = expr_selected_kinds(nodes, context_kinds);
    // An empty string is in any text, and the namespace node for xml has no event.
    if (test.literal.length == 0 || (kinds & KINDS_NAMESPACE))
        return;
    drop_needless_filter(&test);
    clues->items[clues->count++] =
        (Clue){test, (kinds & (KINDS_PARENT | KINDS_TEXT)) != 0,
               (kinds & (KINDS_ATTRIBUTE | KINDS_COMMENT | KINDS_INSTRUCTION)) != 0};
}

static Clues clues_of_text_test(const Expr *expr, unsigned kinds, Arena *arena) {
    Clues clues = {0};
    TextTest test;
    if (!expr_is_text_test(expr, &test) || (expr->kind == EXPR_COMPARE && expr->op != OP_EQUAL))
        return clues;
    Summary summary = test.summary;
    if (summary.kind != SUMMARY_MATCH) {
        if (expr->kind != EXPR_COMPARE || summary.filter_count > 0)
            summary.kind = SUMMARY_SEARCH;
        add_clue(&clues, summary, test.nodes, kinds);
        return clues;
    }
    // The pattern itself could take quadratic time on the joined text of many nodes.
    PatternLiterals literals = pattern_literals(summary.literal, summary.flags, arena);
    if (str_find(summary.flags, STR("i")) == NULL)
        summary.kind = SUMMARY_SEARCH;
    summary.flags = STR("iq");
    for (size_t i = 0; i < literals.count; i++) {
        summary.literal = literals.items[i];
        add_clue(&clues, summary, test.nodes, kinds);
    }
    return clues;
}

static Clues clues_of_comparison(const Expr *test, unsigned kinds, Arena *arena) {
    Clues clues = {0};
    for (size_t side = 0; side < 2 && test->op == OP_EQUAL; side++) {
        const Expr *literal = test->operands[side], *nodes = test->operands[1 - side];
        if (literal->kind == EXPR_STRING && nodes->type == TYPE_NODES) {
            add_clue(&clues, (Summary){SUMMARY_PREFIX, literal->string}, nodes, kinds);
            return clues;
        }
    }
    return clues_of_text_test(test, kinds, arena);
}

static Clues clues_of_path(const Expr *nodes, unsigned kinds, Arena *arena) {
    Clues best = required_clues(nodes->operands[0], kinds, arena);
    kinds = expr_selected_kinds(nodes->operands[0], kinds);
    for (size_t i = 1; i < nodes->operand_count; i++)
        keep_better(&best, nodes->operands[i], kinds, arena);
    for (const Step *step = nodes->steps; step < nodes->steps + nodes->step_count; step++) {
        kinds = step_kinds(kinds, step->axis, &step->test);
        for (size_t i = 0; i < step->predicate_count; i++)
            keep_better(&best, step->predicates[i], kinds, arena);
    }
    return best;
}

Clues required_clues(const Expr *expr, unsigned context_kinds, Arena *arena) {
    Clues clues = {0};
    // An error must be raised even by an element that gives no result.
    if (expr->can_fail || (expr->type != TYPE_NODES && expr->type != TYPE_BOOLEAN))
        return clues;
    if (expr->kind == EXPR_PATH || expr->kind == EXPR_FILTER)
        return clues_of_path(expr, context_kinds, arena);
    if (expr->kind == EXPR_COMPARE)
        return clues_of_comparison(expr, context_kinds, arena);
    if (expr_is_call(expr, FN_BOOLEAN))
        return required_clues(expr->operands[0], context_kinds, arena);
    if (expr->kind == EXPR_CALL)
        return clues_of_text_test(expr, context_kinds, arena);
    for (size_t i = 0; expr->kind == EXPR_AND && i < expr->operand_count; i++)
        keep_better(&clues, expr->operands[i], context_kinds, arena);
    for (size_t i = 0;
         (expr->kind == EXPR_OR || expr->kind == EXPR_UNION) && i < expr->operand_count; i++) {
        Clues more = required_clues(expr->operands[i], context_kinds, arena);
        if (!clues_add(&clues, &more))
            return (Clues){0};
    }
    return clues;
}
