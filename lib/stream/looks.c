// "Some node along this axis has that property", for the whole window in a pass or two. What is
// still to be read may have it, so a look forward stays undecided while its axis is open. A look
// backward from a node still to be read needs a witness, so one is held for it.
#include "stream/window.h"

typedef struct {
    const Document *document;
    Node count;
    const Truth *seen; // the operand, on the nodes that can be seen
    Truth *found;
    uint8_t *holds;
} Look;

static void look_up(const Look *look, bool all) {
    const Node *parents = look->document->parents;
    const Truth *seen = look->seen;
    Truth *found = look->found;
    found[0] = NO;
    for (Node node = 1, count = look->count; node < count; node++)
        found[node] = seen[parents[node]] | (all ? found[parents[node]] : NO);
}

static void mark_open(const Stream *stream, Truth *truths) {
    for (Node node = stream->builder->current; node != NO_NODE && !input_is_over(stream);
         node = node_parent(stream->document, node))
        truths[node] = MAYBE;
}

static void look_down(const Look *look, bool all) {
    const Node *parents = look->document->parents;
    const Truth *seen = look->seen;
    Truth *found = look->found;
    for (Node node = look->count - 1; node > 0; node--) {
        Truth below = seen[node] | (all ? found[node] : NO);
        if (below != NO)
            found[parents[node]] |= below;
    }
}

// `found` holds the running answer of each parent's row. The results may overwrite `seen`.
static void look_aside(const Look *look, bool backward, Truth *results) {
    const Document *document = look->document;
    for (Node i = 1; i < look->count; i++) {
        Node node = backward ? i : look->count - i, parent = node_parent(document, node);
        Truth own = look->seen[node], *row = &look->found[parent];
        bool attached = node_is_attached(document, node);
        results[node] = attached ? NO : *row;
        if (attached)
            continue;
        if (backward && own == YES && *row != YES && node_is_open(document, parent))
            look->holds[node] |= HOLD_NODE;
        *row |= own;
    }
    results[0] = NO;
}

static void look_before(const Look *look) {
    bool witnessed = false;
    for (Node node = 1; node < look->count; node++) {
        look->found[node] |= look->found[node - 1];
        if (look->seen[node] == NO || node_is_open(look->document, node))
            continue;
        look->found[node_dmax(look->document, node) + 1] |= look->seen[node];
        if (look->seen[node] == YES && !witnessed)
            look->holds[node] |= HOLD_NODE;
        witnessed |= look->seen[node] == YES;
    }
}

// Turns `rest`, which is `seen`, into what is seen from each node on.
static void look_after(const Look *look, Truth unread, Truth *rest) {
    rest[look->count] = unread;
    for (Node node = look->count - 1; node > 0; node--) {
        rest[node] |= rest[node + 1];
        look->found[node] = rest[node_dmax(look->document, node) + 1];
    }
}

// Leaves only the nodes of these kinds.
static void keep_kinds(const Document *document, unsigned kinds, Truth *truths) {
    for (Node node = 0; node < document->count; node++)
        truths[node] = kinds >> node_kind(document, node) & 1 ? truths[node] : NO;
}

static Truth *follow_axis(Stream *stream, const Formula *formula, const Look *look) {
    Axis axis = formula->axis;
    Truth *spare = stream->running.items;
    memset(look->found, NO, (size_t)look->count + 1);
    if (axis == AXIS_FOLLOWING_SIBLING || axis == AXIS_DESCENDANT ||
        axis == AXIS_DESCENDANT_OR_SELF || (axis == AXIS_CHILD && formula->seen & KINDS_CHILD))
        mark_open(stream, look->found);
    switch (axis) {
    case AXIS_PRECEDING_SIBLING:
    case AXIS_FOLLOWING_SIBLING:
        look_aside(look, axis == AXIS_PRECEDING_SIBLING, spare);
        return spare;
    case AXIS_PRECEDING:
        look_before(look);
        break;
    case AXIS_FOLLOWING:
        look_after(look, input_is_over(stream) ? NO : MAYBE, spare);
        break;
    default:
        (axis_info[axis].reverse ? look_up : look_down)(look,
                                                        axis != AXIS_PARENT && axis != AXIS_CHILD);
    }
    return look->found;
}

void update_look(Stream *stream, const Formula *formula, Truth *answers) {
    const Formula *formulas = stream->plan->formulas;
    const Truth *operand = truths_of(stream, formula->operand);
    size_t count = stream->document->count;
    uint8_t *holds = stream->holds.items;
    Truth *seen = memcpy(stream->running.items, operand, count);
    for (size_t node = 0; node < count; node++)
        holds[node] |= operand[node] == MAYBE ? HOLD_NODE : 0;
    if (formulas[formula->operand].kinds & ~formula->seen)
        keep_kinds(stream->document, formula->seen, seen);
    Truth *found = follow_axis(
        stream, formula, &(Look){stream->document, (Node)count, seen, stream->found.items, holds});
    if (formula->kinds & ~formula->lookers)
        keep_kinds(stream->document, formula->lookers, found);
    Truth self = axis_info[formula->axis].includes_self ? YES : NO;
    for (size_t node = 0; node < count; node++)
        answers[node] =
            answers[node] == MAYBE ? found[node] | (operand[node] & self) : answers[node];
}
