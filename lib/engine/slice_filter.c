// One pass over the query, and one over each slice's events.
#include "engine/slice_filter.h"

// The longer is likely to be the rarer.
static Str longer(Str a, Str b) {
    return b.length > a.length ? b : a;
}

// For a predicate to hold.
static Str literal_of_test(const Expr *test) {
    Str literal = STR("");
    if (test->kind == EXPR_AND) {
        for (size_t i = 0; i < test->operand_count; i++)
            literal = longer(literal, literal_of_test(test->operands[i]));
    } else if (expr_is_call(test, FN_BOOLEAN)) {
        literal = required_literal(test->operands[0]);
    } else if (test->kind == EXPR_COMPARE && test->op == OP_EQUAL) {
        for (size_t side = 0; side < 2; side++)
            if (test->operands[side]->kind == EXPR_STRING &&
                test->operands[1 - side]->type == TYPE_NODES)
                literal = test->operands[side]->string;
    }
    return literal;
}

Str required_literal(const Expr *nodes) {
    // An error must be raised even by an element that gives no result.
    if (nodes->type != TYPE_NODES || nodes->can_fail ||
        (nodes->kind != EXPR_PATH && nodes->kind != EXPR_FILTER))
        return STR("");
    Str literal = required_literal(nodes->operands[0]);
    for (size_t i = 1; i < nodes->operand_count; i++)
        literal = longer(literal, literal_of_test(nodes->operands[i]));
    for (size_t i = 0; i < nodes->step_count; i++)
        for (size_t j = 0; j < nodes->steps[i].predicate_count; j++)
            literal = longer(literal, literal_of_test(nodes->steps[i].predicates[j]));
    return literal;
}

// The kind is tested last, since nearly every event fails sooner. The value of an xml:id may differ
// from its event, because the builder collapses its spaces.
static inline bool may_begin(Event event, Str literal) {
    Str text = event_text(event);
    if (str_equal(text, STR("xml:id")))
        return true;
    return text.length > 0 && text.length <= literal.length && text.data[0] == literal.data[0] &&
           memcmp(text.data, literal.data, text.length) == 0 && event_kind(event) != EVENT_START &&
           !event_is_attribute(event);
}

bool events_may_hold(const Event *events, size_t count, Str literal) {
    for (size_t i = 0; i < count; i++)
        if (may_begin(events[i], literal))
            return true;
    return false;
}

bool filter_slice(const Event *events, size_t count, Str literal, EventList *kept) {
    kept->count = 0;
    if (!ARRAY_RESERVE(*kept, count))
        return false;
    for (const Event *event = events, *end = events + count; event < end;) {
        const Event *first = event;
        ptrdiff_t depth = 0;
        bool is_kept = false;
        do {
            depth += event_depth_change(*event);
            is_kept |= may_begin(*event, literal);
        } while (++event < end && (depth > 0 || event_kind(*event) != EVENT_START));
        if (is_kept) {
            memcpy(kept->items + kept->count, first, (size_t)(event - first) * sizeof *first);
            kept->count += (size_t)(event - first);
        }
    }
    return true;
}
