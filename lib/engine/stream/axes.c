// FORMULA_AXIS: G[axis::O], for the whole window in a pass or two.
//
// The nodes with the operand are the targets. On a forward axis a target may still be unread, so
// the answer stays MAYBE while the axis can grow. On a reverse axis it is the context that may be
// unread, so a witness is held for it.
#include "engine/stream/window.h"

typedef struct {
    Stream *stream;
    const Document *document;
    Node count;
    // Both have room for a node after the last. `reached` starts as NO everywhere.
    Truth *targets, *reached;
} Sweep;

bool axis_may_grow(const Stream *stream, Axis axis, Node node) {
    const Document *document = stream->document;
    switch (axis) {
    case AXIS_CHILD:
    case AXIS_DESCENDANT:
    case AXIS_DESCENDANT_OR_SELF:
        return node_is_open(document, node);
    case AXIS_FOLLOWING_SIBLING:
        return node > 0 && !node_is_attached(document, node) &&
               node_is_open(document, node_parent(document, node));
    case AXIS_FOLLOWING:
        return !input_is_over(stream);
    case AXIS_SELF:
    case AXIS_ATTRIBUTE:
    case AXIS_NAMESPACE:
    case AXIS_PARENT:
    case AXIS_ANCESTOR:
    case AXIS_ANCESTOR_OR_SELF:
    case AXIS_PRECEDING_SIBLING:
    case AXIS_PRECEDING:
        return false;
    }
    UNREACHABLE();
}

static void sweep_up(const Sweep *sweep, bool all_ancestors) {
    const Node *parents = sweep->document->parents;
    const Truth *targets = sweep->targets;
    Truth *reached = sweep->reached;
    for (Node node = 1, count = sweep->count; node < count; node++)
        reached[node] = targets[parents[node]] | (all_ancestors ? reached[parents[node]] : NO);
}

// Each open node may yet get a child that is a target.
static void expect_children(const Sweep *sweep) {
    if (input_is_over(sweep->stream))
        return;
    for (Node node = sweep->stream->builder->current; node != NO_NODE;
         node = node_parent(sweep->document, node))
        sweep->reached[node] = MAYBE;
}

static void sweep_down(const Sweep *sweep, bool all_descendants) {
    const Node *parents = sweep->document->parents;
    const Truth *targets = sweep->targets;
    Truth *reached = sweep->reached;
    for (Node node = sweep->count - 1; node > 0; node--) {
        Truth below = targets[node] | (all_descendants ? reached[node] : NO);
        if (below != NO)
            reached[parents[node]] |= below;
    }
}

// The same for the siblings that are still unread, about which a scout may know more.
static void expect_siblings(const Sweep *sweep, const Formula *formula) {
    if (input_is_over(sweep->stream))
        return;
    for (Node node = sweep->stream->builder->current; node != NO_NODE;
         node = node_parent(sweep->document, node))
        sweep->reached[node] = unread_target(sweep->stream, formula, node);
}

// Goes along each parent's children, while the parent's entry of `reached` says whether a target
// has been passed. Each answer takes the place of its node's entry in `targets`.
static Truth *sweep_siblings(const Sweep *sweep, bool preceding) {
    const Document *document = sweep->document;
    Truth *answers = sweep->targets;
    for (Node i = 1; i < sweep->count; i++) {
        Node node = preceding ? i : sweep->count - i, parent = node_parent(document, node);
        Truth own = sweep->targets[node], *passed = &sweep->reached[parent];
        bool has_siblings = !node_is_attached(document, node);
        answers[node] = has_siblings ? *passed : NO;
        if (!has_siblings)
            continue;
        if (preceding && own == YES && *passed != YES && node_is_open(document, parent))
            hold(sweep->stream, node, false); // the witness for siblings still unread
        *passed |= own;
    }
    answers[0] = NO;
    return answers;
}

// A target precedes every node after its last descendant.
static void sweep_preceding(const Sweep *sweep) {
    bool has_witness = false;
    for (Node node = 1; node < sweep->count; node++) {
        sweep->reached[node] |= sweep->reached[node - 1];
        if (sweep->targets[node] == NO || node_is_open(sweep->document, node))
            continue;
        sweep->reached[node_dmax(sweep->document, node) + 1] |= sweep->targets[node];
        if (sweep->targets[node] == YES && !has_witness) {
            hold(sweep->stream, node, false);
            has_witness = true;
        }
    }
}

// Makes each entry of `targets` say whether there is one from that node on.
static void sweep_following(const Sweep *sweep, const Formula *formula) {
    Stream *stream = sweep->stream;
    Truth *from_here_on = sweep->targets;
    Truth unread = input_is_over(stream) ? NO : unread_target(stream, formula, 0);
    from_here_on[sweep->count] = unread;
    for (Node node = sweep->count - 1; node > 0; node--) {
        from_here_on[node] |= from_here_on[node + 1];
        sweep->reached[node] = from_here_on[node_dmax(sweep->document, node) + 1];
    }
    // An unread target may lie inside an open element, and not after it.
    for (Node open = stream->builder->current; unread == YES && open > 0;
         open = node_parent(sweep->document, open))
        sweep->reached[open] = MAYBE;
}

// Gives, by node, whether the axis leads to a target other than the node itself.
static Truth *sweep_axis(const Sweep *sweep, const Formula *formula) {
    switch (formula->axis) {
    case AXIS_PARENT:
        sweep_up(sweep, false);
        break;
    case AXIS_ANCESTOR:
    case AXIS_ANCESTOR_OR_SELF:
        sweep_up(sweep, true);
        break;
    case AXIS_CHILD:
        if (formula_looks_ahead(formula))
            expect_children(sweep);
        sweep_down(sweep, false);
        break;
    case AXIS_DESCENDANT:
    case AXIS_DESCENDANT_OR_SELF:
        expect_children(sweep);
        sweep_down(sweep, true);
        break;
    case AXIS_PRECEDING_SIBLING:
        return sweep_siblings(sweep, true);
    case AXIS_FOLLOWING_SIBLING:
        expect_siblings(sweep, formula);
        return sweep_siblings(sweep, false);
    case AXIS_PRECEDING:
        sweep_preceding(sweep);
        break;
    case AXIS_FOLLOWING:
        sweep_following(sweep, formula);
        break;
    case AXIS_SELF:      // compiled as FORMULA_AND
    case AXIS_ATTRIBUTE: // compiled as AXIS_CHILD
    case AXIS_NAMESPACE: // likewise
        UNREACHABLE();
    }
    return sweep->reached;
}

// Sets the truths of all other kinds of node to NO.
static void keep_kinds(const Document *document, unsigned kinds, Truth *truths) {
    for (Node node = 0; node < document->count; node++)
        truths[node] = kinds >> node_kind(document, node) & 1 ? truths[node] : NO;
}

// An undecided target may yet settle some context's answer. One on the parent or ancestor axes
// needs no hold, since it stays as long as such a context does.
static void hold_undecided(const Stream *stream, Axis axis, const Truth *operand) {
    if (axis == AXIS_PARENT || axis_is_ancestral(axis))
        return;
    uint8_t *holds = stream->holds.items;
    for (size_t node = 0, count = stream->document->count; node < count; node++)
        holds[node] |= operand[node] == MAYBE ? HOLD_NODE : 0;
}

bool update_axis(Stream *stream, const Formula *formula, Column *column) {
    const Document *document = stream->document;
    const Truth *operand = truths_of(stream, formula->operand);
    size_t count = document->count;
    Scratch *scratch = &stream->scratch;
    if (!ARRAY_RESERVE(scratch->targets, count + 1) || !ARRAY_RESERVE(scratch->reached, count + 1))
        return stream_out_of_memory(stream);
    hold_undecided(stream, formula->axis, operand);

    Sweep sweep = {stream, document, (Node)count, scratch->targets.items, scratch->reached.items};
    memcpy(sweep.targets, operand, count);
    memset(sweep.reached, NO, count + 1);
    if (stream->plan->formulas[formula->operand].kinds & ~formula->target_kinds)
        keep_kinds(document, formula->target_kinds, sweep.targets);
    if (stream->is_scout && !record_targets(stream, formula, sweep.targets))
        return false;
    Truth *reached = sweep_axis(&sweep, formula);
    if (formula->kinds & ~formula->context_kinds)
        keep_kinds(document, formula->context_kinds, reached);

    Truth *answers = column->answers.items;
    Truth self = axis_info[formula->axis].includes_self ? YES : NO;
    for (size_t node = 0; node < count; node++)
        answers[node] =
            answers[node] == MAYBE ? reached[node] | (operand[node] & self) : answers[node];
    return true;
}
