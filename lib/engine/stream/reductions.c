// FORMULA_REDUCTION: sum(), avg(), min() or max() of a path that goes down, for a context that is
// too large to hold, as in //trk[sum(.//ele) > 0].
//
// The digits of a sum depend on the order of adding, so each open context has a subtotal of its
// own, and takes its members in document order. A member that is undecided or unfinished is held,
// with all those after it. A round costs the window times the number of nested subtotals.
#include "engine/stream/window.h"

// A context inside this many subtotals is held whole instead, and left to the evaluator.
enum { MOST_NESTED_TOTALS = 64 };

// For a member that is the context or lies inside it: whether the context's own path leads there.
static bool leads_to(const Document *document, const Formula *formula, Node context, Node member) {
    Node start = member;
    for (size_t level = 0; level < formula->levels; level++) {
        if (start == context)
            return false;
        start = node_parent(document, start);
    }
    return formula->axis != (start == context ? AXIS_DESCENDANT : AXIS_SELF);
}

// Adds the members that are ready, and gives whether that was all of those in the window.
static bool add_members(const Stream *stream, const Formula *formula, Node context,
                        Subtotal *total) {
    const Truth *members = truths_of(stream, formula->members);
    Node end = node_dmax(stream->document, context) + 1;
    bool waiting = false;
    for (Node node = context; (node = next_set(members, node, end)) < end; node++) {
        if (serial_of(stream, node) < total->next_serial ||
            !leads_to(stream->document, formula, context, node))
            continue;
        waiting |= members[node] == MAYBE || !node_is_complete(stream, node);
        if (waiting) {
            hold(stream, node, true);
            continue;
        }
        reduction_add(&total->reduction, formula->expr->function,
                      node_number(stream->environment, node));
        total->next_serial = serial_of(stream, node) + 1;
    }
    return !waiting;
}

bool update_reduction(Stream *stream, const Formula *formula, Column *column) {
    const Truth *guard = truths_of(stream, formula->guard);
    Truth *answers = column->answers.items;
    Node count = stream->document->count;
    if (!ARRAY_EXTEND(column->subtotals, count))
        return stream_out_of_memory(stream);
    size_t open_contexts = 0;
    for (Node node = 0; (node = next_set(guard, node, count)) < count; node++) {
        if (answers[node] != MAYBE)
            continue;
        Subtotal *total = &column->subtotals.items[node];
        if (node_is_open(stream->document, node) && ++open_contexts <= MOST_NESTED_TOTALS)
            total->has_begun = true;
        bool is_up_to_date = !total->has_begun || add_members(stream, formula, node, total);
        answers[node] = is_up_to_date && node_is_complete(stream, node) ? YES : MAYBE;
    }
    return true;
}
