// FORMULA_GATHER: the count or the first node of a path, for every context at once.
//
// Each step of the path has a gather, whose total at a node is that of the path from this step on.
// For ../title, the gather of child::title gives each node its first title, and the gather of
// parent::node() gives each node the total of its parent. A first node is kept as its index, so
// both kinds of total are numbers: counts add up, and of nodes the least wins.
//
// A member's total is added once, as soon as it is final, to every node whose axis leads to it.
// After that the member can be dropped. On a reverse axis some of those nodes are still unread, so
// the open nodes keep a legacy for them: in count(preceding-sibling::c), the c children so far.
#include "engine/stream/window.h"

double member_total(const Stream *stream, const Formula *gather, Node member) {
    if (!gather->is_last_step)
        return stream->columns[gather->operand].totals.items[member];
    return gather->gather == GATHER_COUNT ? 1 : (double)member;
}

bool member_is_final(const Stream *stream, const Formula *gather, Node member) {
    return gather->is_last_step || stream->columns[gather->operand].answers.items[member] == YES;
}

static void hold_first_node(const Stream *stream, const Formula *gather, double node) {
    if (gather->gather == GATHER_FIRST && !isnan(node) && node < stream->document->count)
        hold(stream, (Node)node, gather->wants_content);
}

void hold_member(const Stream *stream, const Formula *gather, Node member) {
    hold(stream, member, false);
    hold_first_node(stream, gather, member_total(stream, gather, member));
}

void hold_found(const Stream *stream, const Formula *gather, Node context) {
    hold_first_node(stream, gather, stream->columns[id_of(stream, gather)].totals.items[context]);
}

// The node whose legacy a new node starts with, or NO_NODE.
static Node legator_of(const Document *document, Axis axis, Node node) {
    switch (axis) {
    case AXIS_PARENT:
    case AXIS_ANCESTOR:
    case AXIS_ANCESTOR_OR_SELF:
        return node_parent(document, node);
    case AXIS_PRECEDING_SIBLING:
        return node_is_attached(document, node) ? NO_NODE : node_parent(document, node);
    case AXIS_PRECEDING:
        return node > 0 ? 0 : NO_NODE;
    case AXIS_SELF:
    case AXIS_CHILD:
    case AXIS_ATTRIBUTE:
    case AXIS_NAMESPACE:
    case AXIS_DESCENDANT:
    case AXIS_DESCENDANT_OR_SELF:
    case AXIS_FOLLOWING_SIBLING:
    case AXIS_FOLLOWING:
        return NO_NODE;
    }
    UNREACHABLE();
}

static bool start_new_nodes(Stream *stream, const Formula *gather, Column *column) {
    const Document *document = stream->document;
    Node count = document->count;
    if (!ARRAY_RESERVE(column->totals, count) || !ARRAY_RESERVE(column->legacies, count) ||
        !ARRAY_RESERVE(column->bounds, count) || !ARRAY_EXTEND(column->is_added, count) ||
        !ARRAY_RESERVE(stream->scratch.weights, count) ||
        !ARRAY_RESERVE(stream->scratch.gathered, count))
        return stream_out_of_memory(stream);
    double zero = monoid_zero(monoid_of(gather));
    double *totals = column->totals.items, *legacies = column->legacies.items;
    for (Node node = (Node)column->totals.count; node < count; node++) {
        Node legator = gather->has_range ? NO_NODE : legator_of(document, gather->axis, node);
        totals[node] = legator != NO_NODE ? legacies[legator] : zero;
        legacies[node] = axis_is_ancestral(gather->axis) ? totals[node] : zero;
    }
    column->totals.count = column->legacies.count = count;
    return true;
}

// Adds a member's total to the legacy that its unread contexts will start with. Those of the
// ancestor axes are then passed down to the elements inside it.
static void bequeath(const Stream *stream, const Formula *gather, Column *column, Node member,
                     double total) {
    Node heir = legator_of(stream->document, gather->axis, member);
    if (gather->axis == AXIS_PARENT || axis_is_ancestral(gather->axis))
        heir = member;
    else if (node_is_attached(stream->document, member))
        return;
    if (heir != NO_NODE)
        column->legacies.items[heir] =
            monoid_add(monoid_of(gather), column->legacies.items[heir], total);
}

// Adds the totals that have become final.
static void add_members(Stream *stream, const Formula *gather, Column *column) {
    const Document *document = stream->document;
    const Truth *members = truths_of(stream, gather->members);
    Monoid monoid = monoid_of(gather);
    Node count = document->count;
    double *weights = stream->scratch.weights.items, *gathered = stream->scratch.gathered.items;
    for (Node node = 0; node < count; node++)
        weights[node] = monoid_zero(monoid);
    for (Node node = 0; (node = next_set(members, node, count)) < count; node++) {
        // An open element precedes nothing yet.
        if (column->is_added.items[node] || members[node] != YES ||
            !member_is_final(stream, gather, node) ||
            (gather->axis == AXIS_PRECEDING && node_is_open(document, node)))
            continue;
        column->is_added.items[node] = true;
        weights[node] = member_total(stream, gather, node);
        if (gather->axis != AXIS_ANCESTOR_OR_SELF) // there it is among what is gathered
            bequeath(stream, gather, column, node, weights[node]);
    }
    axis_gather(document, gather->axis, monoid, weights, gathered);
    double *totals = column->totals.items, *legacies = column->legacies.items;
    const Truth *answers = column->answers.items;
    for (Node node = 0; node < count; node++)
        if (answers[node] == MAYBE)
            totals[node] = monoid_add(monoid, totals[node], gathered[node]);
    for (Node node = 0; axis_is_ancestral(gather->axis) && node < count; node++)
        legacies[node] = monoid_add(monoid, legacies[node], gathered[node]);
}

// Holds the members that have not been added, and gives each node the least first node that those
// on its axis may still bring; NaN if there are none.
static const double *gather_pending(Stream *stream, const Formula *gather, const Column *column) {
    const Truth *members = truths_of(stream, gather->members);
    Node count = stream->document->count;
    double *weights = stream->scratch.weights.items, *gathered = stream->scratch.gathered.items;
    for (Node node = 0; node < count; node++)
        weights[node] = NAN;
    bool any = false;
    for (Node node = 0; (node = next_set(members, node, count)) < count; node++) {
        if (column->is_added.items[node])
            continue;
        hold_member(stream, gather, node);
        weights[node] = member_is_final(stream, gather, node)
                            ? member_total(stream, gather, node)
                            : stream->columns[gather->operand].bounds.items[node];
        any = true;
    }
    if (!any)
        return weights;
    axis_gather(stream->document, gather->axis, MONOID_LEAST, weights, gathered);
    return gathered;
}

// A count is final when nothing more can come. A first node is final when all that can still come
// lies after it: ../title is known from the first title on, however long the parent goes on.
static void settle_totals(Stream *stream, const Formula *gather, Column *column) {
    const double *pending = gather_pending(stream, gather, column), *totals = column->totals.items;
    const Truth *guard = truths_of(stream, gather->guard);
    Truth *answers = column->answers.items;
    Node count = stream->document->count;
    double unread = gather->rest_goes_forward ? count : 0;
    for (Node node = 0; (node = next_set(guard, node, count)) < count; node++) {
        if (answers[node] != MAYBE)
            continue;
        double bound = pending[node];
        if (axis_may_grow(stream, gather->axis, node))
            bound = monoid_add(MONOID_LEAST, bound, unread);
        if (isnan(bound) || (gather->gather == GATHER_FIRST && totals[node] <= bound))
            answers[node] = YES;
        column->bounds.items[node] = bound;
    }
}

bool update_gather(Stream *stream, const Formula *formula, Column *column) {
    if (!start_new_nodes(stream, formula, column))
        return false;
    if (formula->has_range) {
        bool goes_forward = formula->rest_goes_forward && !axis_info[formula->axis].reverse;
        for (Node node = 0; node < stream->document->count; node++)
            column->bounds.items[node] = goes_forward ? node : 0;
        return update_nth(stream, formula, column);
    }
    add_members(stream, formula, column);
    settle_totals(stream, formula, column);
    for (Node open = stream->builder->current; open != NO_NODE && !input_is_over(stream);
         open = node_parent(stream->document, open))
        hold_first_node(stream, formula, column->legacies.items[open]);
    return true;
}
