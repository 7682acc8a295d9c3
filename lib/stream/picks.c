// [k] and [last()] on the axes where a position depends on the context. From each context it looks
// at the first or last k members through an index, and holds them until that context is settled.
#include "stream/window.h"

#include "doc/axis_index.h"

// A context that meets more undecided members than this waits for a later round.
enum { MOST_UNDECIDED = 16 };

typedef struct {
    Stream *stream;
    const Formula *formula;
    const Truth *members, *operand;
    Truth *picked; // for FORMULA_PICKED
    AxisIndex index;
    bool stalled; // some context waits, so every member may yet matter
} Pick;

typedef struct {
    AxisView view;
    bool grows;   // members may be added after its last
    Truth source; // for FORMULA_PICKED: whether the context has the operand
    bool holding; // the members looked at are to be held
    bool unread;  // the context is: an open member may or may not precede it
} Viewpoint;

static bool may_grow(const Pick *pick, Node node) {
    const Document *document = pick->stream->document;
    switch (pick->formula->axis) {
    case AXIS_DESCENDANT:
    case AXIS_DESCENDANT_OR_SELF:
        return node_is_open(document, node);
    case AXIS_FOLLOWING_SIBLING:
        return node > 0 && !node_is_attached(document, node) &&
               node_is_open(document, node_parent(document, node));
    default:
        return pick->formula->axis == AXIS_FOLLOWING && !input_is_over(pick->stream);
    }
}

// Whether a picked member has the operand. Sets *settled if no later round can pick others.
static Truth look_from(Pick *pick, const AxisIndex *index, Viewpoint from, bool *settled) {
    const Formula *formula = pick->formula;
    bool shifting = from.grows && !formula->from_first;
    uint32_t sure = 0, unsure = 0;
    Truth any = NO;
    for (uint32_t i = 0; i < from.view.size && sure < formula->high && unsure <= MOST_UNDECIDED;
         i++) {
        uint32_t offset = formula->from_first ? i : from.view.size - 1 - i;
        Node member = index->members.items[axis_index_at(index, from.view, offset)];
        uint32_t least = sure + 1, most = shifting ? UINT32_MAX : least + unsure;
        Truth picked = most < formula->low                              ? NO
                       : least >= formula->low && most <= formula->high ? YES
                                                                        : MAYBE;
        Truth counts =
            from.unread && node_is_open(index->document, member) ? MAYBE : pick->members[member];
        picked &= counts;
        any |= picked & pick->operand[member];
        if (pick->picked != NULL)
            pick->picked[member] |= picked & from.source;
        if (from.holding)
            pick->stream->holds.items[member] |= HOLD_NODE;
        *(counts == YES ? &sure : &unsure) += 1;
    }
    bool unfinished = unsure > MOST_UNDECIDED || (from.grows && (shifting || sure < formula->high));
    pick->stalled |= unsure > MOST_UNDECIDED;
    *settled = unsure == 0 && !unfinished;
    return any | (unfinished ? MAYBE : NO);
}

static void pick_from(Pick *pick, Column *column, Node node) {
    Viewpoint from = {axis_index_view(&pick->index, node), may_grow(pick, node),
                      pick->operand[node], false};
    bool settled;
    Truth any = look_from(pick, &pick->index, from, &settled);
    if (pick->picked == NULL)
        column->answers.items[node] = any;
    else
        column->finished.items[node] = settled && from.source == YES;
    from.holding = pick->picked == NULL ? any == MAYBE : !column->finished.items[node];
    if (!from.holding)
        return;
    pick->stream->holds.items[node] |= pick->picked != NULL ? HOLD_NODE : 0;
    look_from(pick, &pick->index, from, &settled);
}

// On a reverse axis, a context that is still to be read may pick a member that is here.
static void pick_from_unread(Pick *pick) {
    const Stream *stream = pick->stream;
    AxisIndex rows = pick->index;
    uint32_t count = (uint32_t)rows.members.count;
    bool settled;
    rows.axis = AXIS_CHILD;
    if (pick->formula->axis == AXIS_PRECEDING) {
        look_from(pick, &rows, (Viewpoint){{0, count, NO_MEMBER, count}, true, MAYBE, true, true},
                  &settled);
        return;
    }
    for (Node open = stream->builder->current; open != NO_NODE;
         open = node_parent(stream->document, open)) {
        if (pick->formula->axis == AXIS_PRECEDING_SIBLING)
            look_from(pick, &rows, (Viewpoint){axis_index_view(&rows, open), true, MAYBE, true},
                      &settled);
        else if (pick->picked != NULL)
            pick->picked[open] |= MAYBE;
    }
}

static bool index_members(Pick *pick) {
    const Stream *stream = pick->stream;
    NodeList members = {0};
    for (Node node = 0, count = stream->document->count;
         (node = next_set(pick->members, node, count)) < count; node++) {
        if (!ARRAY_PUSH(members, node)) {
            free(members.items);
            return false;
        }
    }
    return axis_index_adopt(&pick->index, stream->document, pick->formula->axis, members);
}

bool update_pick(Stream *stream, const Formula *formula, Column *column) {
    Node count = stream->document->count;
    bool converse = formula->kind == FORMULA_PICKED;
    Pick pick = {stream,
                 formula,
                 truths_of(stream, formula->members),
                 truths_of(stream, formula->operand),
                 converse ? memset(stream->found.items, NO, count) : NULL,
                 {0},
                 false};
    if ((converse && !ARRAY_EXTEND(column->finished, count)) || !index_members(&pick)) {
        axis_index_free(&pick.index);
        return stream_out_of_memory(stream);
    }
    Truth *answers = column->answers.items;
    const Truth *contexts = converse ? pick.operand : truths_of(stream, formula->guard);
    for (Node node = 0; (node = next_set(contexts, node, count)) < count; node++)
        if (converse ? !column->finished.items[node] : answers[node] == MAYBE)
            pick_from(&pick, column, node);
    if (axis_info[formula->axis].reverse && !input_is_over(stream))
        pick_from_unread(&pick);
    for (size_t i = 0; i < pick.index.members.count; i++) {
        Node member = pick.index.members.items[i];
        stream->holds.items[member] |= pick.stalled ? HOLD_NODE : 0;
        if (converse && answers[member] == MAYBE)
            answers[member] = pick.picked[member] | (pick.stalled ? MAYBE : NO);
    }
    axis_index_free(&pick.index);
    return true;
}
