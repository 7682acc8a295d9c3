// Runs a Computation on one node: fills the slots of its terms, and hands the rest to the
// evaluator.
#include "engine/stream/window.h"

// The form for which a node is held from one round to the next.
static const Computation *lasting_form(const Stream *stream, const Computation *computation) {
    return stream->is_piecemeal && computation->piecemeal != NULL ? computation->piecemeal
                                                                  : computation;
}

// A node that has come whole since the last round has lost nothing, so it takes the faster form.
const Computation *form_for(const Stream *stream, const Computation *computation, Node node) {
    bool is_intact = node >= stream->first_new && node_is_complete(stream, node);
    return is_intact ? computation : lasting_form(stream, computation);
}

static bool has_answer(const Stream *stream, FormulaId formula, Node node) {
    return stream->columns[formula].answers.items[node] != MAYBE;
}

// What a gather of first nodes has found; or NO_NODE.
static Node found_node(const Stream *stream, const Term *term, Node context) {
    double total = stream->columns[term->formula].totals.items[context];
    return isnan(total) ? NO_NODE : (Node)total;
}

static bool term_is_ready(const Stream *stream, const Term *term, Node node) {
    Node found;
    switch (term->kind) {
    case TERM_TEST:
        return truths_of(stream, term->formula)[node] != MAYBE;
    case TERM_COUNT:
    case TERM_SUMMARY:
    case TERM_REDUCTION:
        return has_answer(stream, term->formula, node);
    case TERM_NODE:
    case TERM_FIRST:
        found = found_node(stream, term, node);
        return has_answer(stream, term->formula, node) &&
               (found == NO_NODE || !stream->plan->formulas[term->formula].wants_content ||
                node_is_complete(stream, found));
    case TERM_FIRST_TEST:
        found = found_node(stream, term, node);
        return has_answer(stream, term->formula, node) &&
               (found == NO_NODE || truths_of(stream, term->test)[found] != MAYBE);
    }
    UNREACHABLE();
}

bool form_is_ready(const Stream *stream, const Computation *form, Node node) {
    for (size_t i = 0; i < form->term_count; i++)
        if (!term_is_ready(stream, &form->terms[i], node))
            return false;
    return !form->reads_content || node_is_complete(stream, node);
}

static bool evaluate_term(Stream *stream, const Term *term, Node context, Value *value) {
    return evaluate(stream->evaluator, stream->plan->plans->roots[term->plan],
                    &(Context){.node = context, .position = 1, .size = 1}, 1, value);
}

static bool node_set_of(Stream *stream, Node node, Value *value) {
    Node *items = arena_bytes(&stream->environment->scratch, sizeof node);
    if (items == NULL)
        return stream_out_of_memory(stream);
    *items = node;
    *value = value_nodes(items, node != NO_NODE);
    return true;
}

static bool term_value(Stream *stream, const Term *term, Node node, Value *value) {
    const Column *column = &stream->columns[term->formula];
    const Subtotal *total;
    Node found;
    switch (term->kind) {
    case TERM_TEST:
        *value = value_boolean(column->truths.items[node] == YES);
        return true;
    case TERM_COUNT:
        *value = value_number(column->totals.items[node]);
        return true;
    case TERM_SUMMARY:
        *value = text_scan_value(stream->plan->formulas[term->formula].summary,
                                 column->scans.items[node]);
        return true;
    case TERM_REDUCTION:
        total = &column->subtotals.items[node];
        if (!total->has_begun)
            return evaluate_term(stream, term, node, value);
        *value = value_number(reduction_result(total->reduction, term->expr->function));
        return true;
    case TERM_NODE:
        return node_set_of(stream, found_node(stream, term, node), value);
    case TERM_FIRST:
        if ((found = found_node(stream, term, node)) != NO_NODE)
            return evaluate_term(stream, term, found, value);
        *value = term->expr->type == TYPE_STRING ? value_string(STR("")) : value_number(NAN);
        return true;
    case TERM_FIRST_TEST:
        if ((found = found_node(stream, term, node)) == NO_NODE)
            return evaluate_term(stream, term, node, value);
        *value = value_boolean(truths_of(stream, term->test)[found] == YES);
        return true;
    }
    UNREACHABLE();
}

// Only strings in the document's text can be long, and within a round those stay as they are.
static bool is_same_slot(const Buffer *text, const Value *a, const Value *b) {
    if (a->type != b->type)
        return false;
    if (a->type == TYPE_STRING)
        return (uintptr_t)a->string.data - (uintptr_t)text->data < text->length &&
               a->string.data == b->string.data && a->string.length == b->string.length;
    double first = value_packed(*a), second = value_packed(*b);
    return first == second && signbit(first) == signbit(second);
}

bool compute(Stream *stream, const Computation *form, const Context *context, Value *value) {
    const StreamPlan *plan = stream->plan;
    if (form->term_count == 0)
        return evaluate(stream->evaluator, plan->plans->roots[form->plan], context, 1, value);
    if (form->expr->kind == EXPR_SLOT)
        return term_value(stream, &form->terms[form->expr->slot], context->node, value);
    bool slots_changed = false;
    for (size_t i = 0; i < form->term_count; i++) {
        Value slot;
        if (!term_value(stream, &form->terms[i], context->node, &slot))
            return false;
        slots_changed |= !is_same_slot(&stream->document->text, &slot, &stream->term_slots[i]);
        stream->term_slots[i] = slot;
    }
    Environment *environment = stream->environment;
    stream->term_environment.error = environment->error;
    stream->term_environment.visited = 0;
    // It caches what depends on slots alone, so contains(../log, 'x') reads a log once for all the
    // rows that share it.
    if (stream->term_evaluator_is_stale)
        evaluator_reset(stream->term_evaluator);
    else if (slots_changed)
        evaluator_set_slots(stream->term_evaluator, stream->term_slots);
    arena_clear(&stream->term_environment.scratch);
    stream->term_evaluator_is_stale = true; // in case of a failure
    if (!evaluate(stream->term_evaluator, plan->term_plans->roots[form->plan], context, 1, value))
        return false;
    stream->term_evaluator_is_stale = false;
    environment->visited += stream->term_environment.visited;
    return value_keep(value, &environment->scratch) || stream_out_of_memory(stream);
}

void hold_for(const Stream *stream, const Computation *computation, Node node) {
    const Computation *form = lasting_form(stream, computation);
    hold(stream, node, form->reads_content);
    for (const Term *term = form->terms; term < form->terms + form->term_count; term++) {
        switch (term->kind) {
        case TERM_TEST:
        case TERM_COUNT:
            break;
        case TERM_NODE:
        case TERM_FIRST:
        case TERM_FIRST_TEST:
            hold_found(stream, &stream->plan->formulas[term->formula], node);
            break;
        case TERM_SUMMARY: // an intact node is summarised only in the next round
            hold(stream, node, stream->columns[term->formula].scans.items[node] == NULL);
            break;
        case TERM_REDUCTION:
            hold(stream, node, !stream->columns[term->formula].subtotals.items[node].has_begun);
            break;
        }
    }
}
