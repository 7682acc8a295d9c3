// Takes the nodes that are decided: into counts and sums, or to the sink, in document order.
#include "stream/window.h"

static bool send_node(Stream *stream, size_t request, Node node, uint64_t position) {
    const StreamPlan *plan = stream->plan;
    Arena *scratch = &stream->environment->scratch;
    ArenaMark mark = arena_mark(scratch);
    Context row = {node, (double)position, 0, 0};
    for (size_t i = 0; i < plan->job->field_count; i++)
        if (!evaluate(stream->evaluator, plan->plans->roots[i], &row, 1, &stream->fields[i]))
            return false;
    bool going = stream->sink->node(stream->sink, request, stream->document, node, stream->fields);
    arena_rollback(scratch, mark);
    return going;
}

static bool take_node(Stream *stream, size_t index, Node node) {
    const Output *output = &stream->plan->outputs[index];
    OutputState *state = &stream->outputs[index];
    state->taken.items[node] = true;
    state->count++;
    if (output->kind == OUTPUT_NODES)
        return send_node(stream, stream->request, node, state->count);
    if (output->kind == OUTPUT_REDUCE)
        reduction_add(&state->reduction, output->function, node_number(stream->environment, node));
    if (output->kind != OUTPUT_FIRST)
        return true;
    return evaluate(stream->evaluator, stream->plan->plans->roots[output->plan],
                    &(Context){node, 1, 1, 0}, 1, &stream->slots[index]) &&
           (value_keep(&stream->slots[index], &stream->slot_strings) ||
            stream_out_of_memory(stream));
}

// Takes up to `limit` nodes in all. Once it is `waiting`, for its turn or for an undecided node,
// it holds those that may be among them.
static bool take_nodes(Stream *stream, size_t index, uint64_t limit, bool waiting) {
    const Output *output = &stream->plan->outputs[index];
    OutputState *state = &stream->outputs[index];
    const Truth *truths = truths_of(stream, output->formula);
    Node count = stream->document->count;
    bool in_order = output->kind != OUTPUT_EXISTS && output->kind != OUTPUT_COUNT;

    uint64_t sure = state->count;
    for (Node node = 0; sure < limit && (node = next_set(truths, node, count)) < count; node++) {
        if (state->taken.items[node])
            continue;
        sure += truths[node] == YES;
        if (waiting || truths[node] == MAYBE ||
            (output->subtree && !node_is_complete(stream, node))) {
            stream->holds.items[node] |= output->subtree ? HOLD_SUBTREE : HOLD_NODE;
            waiting = in_order;
        } else if (!take_node(stream, index, node)) {
            return false;
        }
    }
    state->complete = state->count == limit || (input_is_over(stream) && !waiting);
    return true;
}

static bool fill_slot(Stream *stream, size_t index) {
    const Output *output = &stream->plan->outputs[index];
    const OutputState *state = &stream->outputs[index];
    Value *slot = &stream->slots[index];
    if (!take_nodes(stream, index,
                    output->kind == OUTPUT_EXISTS || output->kind == OUTPUT_FIRST ? 1 : NO_LIMIT,
                    false))
        return false;
    if (output->kind == OUTPUT_EXISTS)
        *slot = value_boolean(state->count > 0);
    else if (output->kind == OUTPUT_COUNT)
        *slot = value_number((double)state->count);
    else if (output->kind == OUTPUT_REDUCE)
        *slot = value_number(reduction_result(state->reduction, output->function));
    else if (state->count == 0)
        *slot = output->type == TYPE_STRING ? value_string(STR("")) : value_number(NAN);
    return true;
}

static bool has_all_slots(const Stream *stream, const Expr *expr) {
    for (size_t i = 0; i < expr->operand_count; i++)
        if (!has_all_slots(stream, expr->operands[i]))
            return false;
    return expr->kind != EXPR_SLOT || stream->outputs[expr->slot].complete;
}

static bool is_count(const Stream *stream, const Expr *expr) {
    return expr->kind == EXPR_SLOT && stream->plan->outputs[expr->slot].kind == OUTPUT_COUNT;
}

// A count only grows, so once it has passed a number it compares with it as it always will.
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

// What the paths that have been found already imply.
static Truth implied(const Stream *stream, const Expr *expr) {
    if (expr->kind == EXPR_SLOT)
        return expr->type == TYPE_BOOLEAN && stream->slots[expr->slot].boolean ? YES : MAYBE;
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

// Whether no more input can change what remains to be sent. A scalar is sent only when reading
// ends, so that a fault is never followed by a partial answer.
static bool may_stop(const Stream *stream) {
    const Job *job = stream->plan->job;
    for (size_t i = stream->request; job->stop_early && i < job->request_count; i++) {
        const Expr *expr = stream->plan->requests[i].expr;
        if (expr == NULL ? !stream->outputs[stream->plan->requests[i].output].complete
                         : implied(stream, expr) == MAYBE && !has_all_slots(stream, expr))
            return false;
    }
    return job->stop_early;
}

static bool send_scalar(Stream *stream, size_t request) {
    const Context root = ROOT_CONTEXT;
    Value value;
    return evaluate(stream->evaluator,
                    stream->plan->plans->roots[stream->plan->requests[request].plan], &root, 1,
                    &value) &&
           stream->sink->scalar(stream->sink, request, value);
}

bool update_outputs(Stream *stream) {
    const StreamPlan *plan = stream->plan;
    for (size_t i = 0; i < plan->output_count; i++)
        if (!ARRAY_EXTEND(stream->outputs[i].taken, stream->document->count))
            return stream_out_of_memory(stream);
    for (size_t i = 0; i < plan->output_count; i++)
        if (plan->outputs[i].kind != OUTPUT_NODES && !fill_slot(stream, i))
            return false;
    for (size_t i = stream->request; i < plan->job->request_count; i++) {
        const StreamRequest *request = &plan->requests[i];
        bool its_turn = i == stream->request;
        if (request->expr == NULL) {
            if (!take_nodes(stream, request->output, plan->job->requests[i].limit, !its_turn))
                return false;
            stream->request += its_turn && stream->outputs[request->output].complete;
        } else if (its_turn && (input_is_over(stream) || may_stop(stream))) {
            if (!send_scalar(stream, i))
                return false;
            stream->request++;
        }
    }
    return stream->request < plan->job->request_count || !plan->job->stop_early;
}
