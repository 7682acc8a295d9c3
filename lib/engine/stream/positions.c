// The counters that stand in for position() and last(), where a node has the same position from
// every context. A group is known by one node: the members' parent, or the root.
#include "engine/stream/window.h"

static Node group_of(const Stream *stream, const Formula *formula, Node member) {
    assert(formula->group != GROUP_ALONE);
    return formula->group == GROUP_SIBLINGS ? node_parent(stream->document, member) : 0;
}

// Whether more members of its group may be read. An element's attributes all come at once.
static bool group_may_grow(const Stream *stream, const Formula *formula, Node member) {
    return node_is_open(stream->document, group_of(stream, formula, member)) &&
           !(formula->group == GROUP_SIBLINGS && node_is_attached(stream->document, member));
}

bool number_members(Stream *stream, const Formula *formula, Column *column) {
    const Truth *members = truths_of(stream, formula->members);
    Node count = stream->document->count;
    stream->scratch.uncounted.count = 0;
    if (!ARRAY_EXTEND(column->positions, count) || !ARRAY_EXTEND(column->sizes, count) ||
        !ARRAY_EXTEND(stream->scratch.uncounted, count))
        return stream_out_of_memory(stream);
    uint8_t *uncounted = stream->scratch.uncounted.items;
    for (Node node = 0; node < count; node++) {
        if (members[node] == NO || column->positions.items[node] != 0)
            continue;
        Node group = group_of(stream, formula, node);
        uncounted[group] |= members[node] == MAYBE;
        if (uncounted[group])
            hold(stream, node, false);
        else
            column->positions.items[node] = ++column->sizes.items[group];
    }
    return true;
}

bool find_position(const Stream *stream, const Formula *formula, const Column *column,
                   Context *context) {
    Node node = context->node, group = group_of(stream, formula, node);
    context->position = (double)column->positions.items[node];
    context->size = (double)column->sizes.items[group];
    if (context->position == 0)
        return false;
    return !(formula->expr->uses & USES_SIZE) ||
           (!stream->scratch.uncounted.items[group] && !group_may_grow(stream, formula, node));
}

// A member that has its answer still counts for those before it that have none.
static void hold_from_first_undecided(Stream *stream, const Formula *formula,
                                      const Truth *answers) {
    const Truth *members = truths_of(stream, formula->members);
    uint8_t *group_waits = stream->scratch.group_waits.items;
    for (Node node = 0; node < stream->document->count; node++) {
        if (members[node] == NO)
            continue;
        Node group = group_of(stream, formula, node);
        group_waits[group] |= answers[node] == MAYBE;
        if (group_waits[group])
            hold(stream, node, false);
    }
}

// FORMULA_NEAR_END. In a[last()], an a is ruled out as soon as another follows, so only one is
// held.
bool update_near_end(Stream *stream, const Formula *formula, Column *column) {
    Scratch *scratch = &stream->scratch;
    Node count = stream->document->count;
    scratch->later_members.count = scratch->uncounted.count = scratch->group_waits.count = 0;
    if (!ARRAY_EXTEND(scratch->later_members, count) || !ARRAY_EXTEND(scratch->uncounted, count) ||
        !ARRAY_EXTEND(scratch->group_waits, count))
        return stream_out_of_memory(stream);
    const Truth *members = truths_of(stream, formula->members);
    Truth *answers = column->answers.items;
    PositionRange range = formula->range;
    for (Node node = count; node-- > 0;) {
        if (members[node] == NO)
            continue;
        Node group = group_of(stream, formula, node);
        uint32_t from_end = scratch->later_members.items[group] + 1; // at least
        bool exact = !scratch->uncounted.items[group] && !group_may_grow(stream, formula, node);
        if (answers[node] == MAYBE && (exact || from_end > range.high))
            answers[node] = from_end >= range.low && from_end <= range.high ? YES : NO;
        scratch->uncounted.items[group] |= members[node] == MAYBE;
        scratch->later_members.items[group] += members[node] == YES;
    }
    hold_from_first_undecided(stream, formula, answers);
    return true;
}
