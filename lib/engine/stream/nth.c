// [k] and [last()] on the axes where a position depends on the context, as in
// preceding-sibling::a[2]: FORMULA_NTH_HAS, FORMULA_IS_NTH, and a FORMULA_GATHER with a range. From
// each context it counts the first or last k members of the axis through an index, and holds them
// until no later round can choose others.
#include "engine/stream/window.h"

#include "doc/axis_index.h"

// A context that meets more undecided members than this waits for a later round, so that a round
// stays linear.
enum { MOST_UNDECIDED = 16 };

typedef struct {
    Stream *stream;
    const Formula *formula;
    const Truth *members, *operand;
    Truth *chosen;   // for FORMULA_IS_NTH, by node; otherwise NULL
    AxisIndex index; // of the nodes that are or may be members
    bool gave_up;    // on some context, so every member may yet matter
} Nth;

// The axis from one context.
typedef struct {
    AxisView view;
    bool may_grow;    // members may be added after its last
    Truth is_context; // for FORMULA_IS_NTH: whether the step really starts there
    bool is_unread;   // the context is, so an open member may or may not precede it
} Origin;

typedef struct {
    Truth has_operand; // whether a member in the range has it
    bool is_final;     // no later round can choose other members
    // For a gather: that of the members in the range, and whether all of theirs are final.
    double total;
    bool has_whole_total;
} Choice;

static void hold_counted(const Nth *nth, Node member) {
    if (nth->formula->kind == FORMULA_GATHER)
        hold_member(nth->stream, nth->formula, member);
    else
        hold(nth->stream, member, false);
}

// For a member whose position is between `least` and `most`.
static Truth is_in_range(PositionRange range, uint32_t least, uint32_t most) {
    if (most < range.low)
        return NO;
    return least >= range.low && most <= range.high ? YES : MAYBE;
}

// Counts members from the range's end of the axis, until it is past the range. With `holding` it
// holds each of them.
static Choice choose(Nth *nth, const AxisIndex *index, const Origin *origin, bool holding) {
    PositionRange range = nth->formula->range;
    bool end_may_move = origin->may_grow && !range.from_first;
    uint32_t sure = 0, undecided = 0, size = origin->view.size;
    const Formula *formula = nth->formula;
    Choice choice = {.total = monoid_zero(monoid_of(formula)), .has_whole_total = true};
    for (uint32_t i = 0; i < size && sure < range.high && undecided <= MOST_UNDECIDED; i++) {
        uint32_t offset = range.from_first ? i : size - 1 - i;
        Node node = index->members.items[axis_index_at(index, origin->view, offset)];
        Truth is_member =
            origin->is_unread && node_is_open(index->document, node) ? MAYBE : nth->members[node];
        Truth chosen = is_member & is_in_range(range, sure + 1,
                                               end_may_move ? UINT32_MAX : sure + 1 + undecided);
        choice.has_operand |= chosen & nth->operand[node];
        if (formula->kind == FORMULA_GATHER && chosen != NO) {
            choice.total = monoid_add(monoid_of(formula), choice.total,
                                      member_total(nth->stream, formula, node));
            choice.has_whole_total &= member_is_final(nth->stream, formula, node);
        }
        if (nth->chosen != NULL)
            nth->chosen[node] |= chosen & origin->is_context;
        if (holding)
            hold_counted(nth, node);
        sure += is_member == YES;
        undecided += is_member != YES;
    }
    nth->gave_up |= undecided > MOST_UNDECIDED;
    bool may_choose_more =
        undecided > MOST_UNDECIDED || end_may_move || (origin->may_grow && sure < range.high);
    choice.has_operand |= may_choose_more ? MAYBE : NO;
    choice.is_final = undecided == 0 && !may_choose_more;
    return choice;
}

static void choose_from(Nth *nth, Column *column, Node context) {
    Origin origin = {axis_index_view(&nth->index, context),
                     axis_may_grow(nth->stream, nth->formula->axis, context), nth->operand[context],
                     false};
    Choice choice = choose(nth, &nth->index, &origin, false);
    if (nth->formula->kind == FORMULA_NTH_HAS) {
        column->answers.items[context] = choice.has_operand;
        if (choice.has_operand != MAYBE)
            return;
    } else if (nth->formula->kind == FORMULA_GATHER) {
        if (choice.is_final && choice.has_whole_total) {
            column->totals.items[context] = choice.total;
            column->answers.items[context] = YES;
            return;
        }
    } else {
        column->has_chosen.items[context] = choice.is_final && origin.is_context == YES;
        if (column->has_chosen.items[context])
            return;
        hold(nth->stream, context, false);
    }
    choose(nth, &nth->index, &origin, true);
}

// On a reverse axis, a context that is still unread may choose members that are here. They are
// held as witnesses.
static void choose_from_unread(Nth *nth) {
    const Stream *stream = nth->stream;
    Axis axis = nth->formula->axis;
    // Seen as an index of the child axis, the same list gives each parent's members.
    AxisIndex children = nth->index;
    children.axis = AXIS_CHILD;
    if (axis == AXIS_PRECEDING) {
        uint32_t count = (uint32_t)children.members.count;
        choose(nth, &children, &(Origin){{0, count, NO_MEMBER, count}, true, MAYBE, true}, true);
        return;
    }
    for (Node open = stream->builder->current; open != NO_NODE;
         open = node_parent(stream->document, open)) {
        if (axis == AXIS_PRECEDING_SIBLING)
            choose(nth, &children, &(Origin){axis_index_view(&children, open), true, MAYBE, false},
                   true);
        else if (nth->chosen != NULL)
            nth->chosen[open] |= MAYBE; // it may be an ancestor of the context
        else if (nth->members[open] != NO)
            hold_counted(nth, open);
    }
}

static bool index_members(Nth *nth) {
    const Document *document = nth->stream->document;
    NodeList members = {0};
    for (Node node = 0; (node = next_set(nth->members, node, document->count)) < document->count;
         node++) {
        if (!ARRAY_PUSH(members, node)) {
            free(members.items);
            return false;
        }
    }
    return axis_index_adopt(&nth->index, document, nth->formula->axis, members);
}

bool update_nth(Stream *stream, const Formula *formula, Column *column) {
    Node count = stream->document->count;
    Nth nth = {.stream = stream,
               .formula = formula,
               .members = truths_of(stream, formula->members),
               .operand = truths_of(stream, formula->operand)};
    bool selects = formula->kind == FORMULA_IS_NTH;
    if (selects) {
        stream->scratch.chosen.count = 0;
        if (!ARRAY_EXTEND(stream->scratch.chosen, count) ||
            !ARRAY_EXTEND(column->has_chosen, count))
            return stream_out_of_memory(stream);
        nth.chosen = stream->scratch.chosen.items;
    }
    if (!index_members(&nth)) {
        axis_index_free(&nth.index);
        return stream_out_of_memory(stream);
    }
    Truth *answers = column->answers.items;
    const Truth *contexts = selects ? nth.operand : truths_of(stream, formula->guard);
    for (Node node = 0; (node = next_set(contexts, node, count)) < count; node++)
        if (selects ? !column->has_chosen.items[node] : answers[node] == MAYBE)
            choose_from(&nth, column, node);
    if (axis_info[formula->axis].reverse && !input_is_over(stream))
        choose_from_unread(&nth);
    for (size_t i = 0; i < nth.index.members.count; i++) {
        Node member = nth.index.members.items[i];
        if (nth.gave_up)
            hold_counted(&nth, member);
        if (selects && answers[member] == MAYBE)
            answers[member] = nth.chosen[member] | (nth.gave_up ? MAYBE : NO);
    }
    axis_index_free(&nth.index);
    return true;
}
