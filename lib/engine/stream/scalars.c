// Queries that are computed from slots when reading ends, and when it may end early for them.
#include "engine/stream/window.h"

static bool has_all_slots(const Stream *stream, const Expr *expr) {
    for (size_t i = 0; i < expr->operand_count; i++)
        if (!has_all_slots(stream, expr->operands[i]))
            return false;
    return expr->kind != EXPR_SLOT || stream->collectors[expr->slot].complete;
}

static bool is_count(const Stream *stream, const Expr *expr) {
    return expr->kind == EXPR_SLOT && stream->plan->collectors[expr->slot].kind == COLLECT_COUNT;
}

// A count only grows, so count(//a) > 5 is decided by the sixth a.
static Truth implied_by_count(const Stream *stream, const Expr *test) {
    for (size_t side = 0; side < test->operand_count; side++) {
        if (!is_count(stream, test->operands[side]))
            continue;
        double count = stream->slots[test->operands[side]->slot].number;
        if (test->kind != EXPR_COMPARE)
            return count > 0 ? YES : MAYBE;
        const Expr *bound = test->operands[1 - side];
        Operator op = side == 0 ? test->op : operator_mirrored(test->op);
        if (bound->kind == EXPR_NUMBER &&
            (count > bound->number ||
             (count == bound->number && (op == OP_GREATER_EQUAL || op == OP_LESS))))
            return numbers_compare(op, count, bound->number) ? YES : NO;
    }
    return MAYBE;
}

static Truth implied_by_slot(const Stream *stream, const Expr *slot) {
    if (slot->type != TYPE_BOOLEAN || !stream->collectors[slot->slot].complete)
        return MAYBE;
    return stream->slots[slot->slot].boolean ? YES : NO;
}

// What the nodes taken so far already imply: //a or //b is true once either has come. Any other
// form is MAYBE, which only means reading on.
static Truth implied(const Stream *stream, const Expr *expr) {
    if (expr->kind == EXPR_SLOT)
        return implied_by_slot(stream, expr);
    if (expr->kind == EXPR_COMPARE || expr_is_call(expr, FN_BOOLEAN))
        return implied_by_count(stream, expr);
    if (expr_is_call(expr, FN_NOT))
        return truth_not(implied(stream, expr->operands[0]));
    if (expr->kind != EXPR_OR && expr->kind != EXPR_AND)
        return MAYBE;
    Truth all = expr->kind == EXPR_AND ? YES : NO;
    for (size_t i = 0; i < expr->operand_count; i++) {
        Truth next = implied(stream, expr->operands[i]);
        all = expr->kind == EXPR_AND ? all & next : all | next;
    }
    return all;
}

// One that can fail must not be tried on unfinished slots.
bool scalar_is_decided(const Stream *stream, const Expr *scalar) {
    return has_all_slots(stream, scalar) || (!scalar->can_fail && implied(stream, scalar) != MAYBE);
}

bool send_scalar(Stream *stream, size_t query) {
    const Context root = ROOT_CONTEXT;
    const Plan *plan = stream->plan->plans->roots[stream->plan->queries[query].plan];
    Sink *sink = stream->sink;
    Value value;
    if (!evaluate(stream->evaluator, plan, &root, 1, &value))
        return excuse_failure(stream, query);
    Result result = result_of_value(query, value);
    if (value.type != TYPE_SEQUENCE)
        return sink->result(sink, &result);
    uint64_t limit = stream->plan->job->queries[query].limit;
    for (size_t i = 0; i < value_count(&value) && i < limit; i++) {
        result = result_of_item(query, stream->document, value_item(&value, i), NULL);
        assert(result.node == NO_NODE);
        if (!sink->result(sink, &result))
            return false;
    }
    return true;
}
