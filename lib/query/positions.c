#include "query/positions.h"

#include "base/invariant.h"

static bool is_same_for_all_candidates(const Expr *expr) {
    return (expr->uses & (USES_NODE | USES_POSITION | USES_CARRY)) == 0;
}

bool expr_is_position_test(const Expr *test, PositionTest *found) {
    if (test->kind != EXPR_COMPARE)
        return false;
    const Expr *left = test->operands[0], *right = test->operands[1];
    if (expr_is_call(left, FN_POSITION))
        *found = (PositionTest){test->op, right};
    else if (expr_is_call(right, FN_POSITION))
        *found = (PositionTest){operator_mirrored(test->op), left};
    else
        return false;
    return found->bound->type == TYPE_NUMBER && is_same_for_all_candidates(found->bound);
}

size_t expr_range_tests(const Expr *predicate) {
    PositionTest test;
    if (is_same_for_all_candidates(predicate) || expr_is_position_test(predicate, &test))
        return 1;
    if (predicate->kind != EXPR_OR && predicate->kind != EXPR_AND &&
        !expr_is_call(predicate, FN_NOT))
        return 0;
    size_t total = 0;
    for (size_t i = 0; i < predicate->operand_count; i++) {
        size_t tests = expr_range_tests(predicate->operands[i]);
        total += tests;
        if (tests == 0 || total > MOST_RANGE_TESTS)
            return 0;
    }
    return total;
}

static bool is_count_up_to(const Expr *expr, uint32_t most, uint32_t *count) {
    if (!expr_is_whole_number(expr) || expr->number < 0 || expr->number > most)
        return false;
    *count = (uint32_t)expr->number;
    return true;
}

// Whether it is last() - k, or last() with a k of 0.
static bool is_last_minus(const Expr *expr, uint32_t most, uint32_t *k) {
    *k = 0;
    if (expr->kind == EXPR_ARITHMETIC && expr->op == OP_SUBTRACT)
        return expr_is_call(expr->operands[0], FN_LAST) &&
               is_count_up_to(expr->operands[1], most, k);
    return expr_is_call(expr, FN_LAST);
}

// The positions p for which `p op k` holds.
static EndRange range_of(Operator op, uint32_t k, bool from_end) {
    uint32_t before = k > 0 ? k - 1 : 0;
    switch (op) {
    case OP_EQUAL:
    case OP_NOT_EQUAL:
        return (EndRange){k, k, from_end, op == OP_NOT_EQUAL};
    case OP_LESS:
    case OP_GREATER_EQUAL:
        return (EndRange){1, before, from_end, op == OP_GREATER_EQUAL};
    case OP_LESS_EQUAL:
    case OP_GREATER:
        return (EndRange){1, k, from_end, op == OP_GREATER};
    case OP_ADD:
    case OP_SUBTRACT:
    case OP_MULTIPLY:
    case OP_DIVIDE:
    case OP_MODULO:
        break;
    }
    UNREACHABLE();
}

bool expr_is_end_range(const Expr *predicate, uint32_t farthest, EndRange *range) {
    PositionTest test;
    uint32_t k;
    if (!expr_is_position_test(predicate, &test))
        return false;
    if (is_count_up_to(test.bound, farthest, &k))
        *range = range_of(test.op, k, false);
    else if (is_last_minus(test.bound, farthest, &k))
        *range = range_of(operator_mirrored(test.op), k + 1, true); // last() is 1 from the end
    else
        return false;
    return true;
}
