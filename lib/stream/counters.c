// Predicates that the evaluator decides, each as soon as what it reads has come, and the counters
// that stand in for position() and last().
#include "stream/window.h"

enum { VECTOR = 256 };

static Node group_of(const Stream *stream, const Formula *formula, Node node) {
    return formula->group == GROUP_SIBLINGS ? node_parent(stream->document, node) : 0;
}

static bool group_may_grow(const Stream *stream, const Formula *formula, Node node) {
    return node_is_open(stream->document, group_of(stream, formula, node)) &&
           !(formula->group == GROUP_SIBLINGS && node_is_attached(stream->document, node));
}

// Numbers the members of each group up to its first undecided one, and sets `stalled` for that.
static bool number_members(Stream *stream, const Formula *formula, Column *column,
                           uint8_t *stalled) {
    const Truth *members = truths_of(stream, formula->operand);
    Node count = stream->document->count;
    if (!ARRAY_EXTEND(column->positions, count) || !ARRAY_EXTEND(column->counts, count))
        return stream_out_of_memory(stream);
    memset(stalled, false, count);
    for (Node node = 0; node < count; node++) {
        if (members[node] == NO || column->positions.items[node] != 0)
            continue;
        Node group = group_of(stream, formula, node);
        stalled[group] |= members[node] == MAYBE;
        if (stalled[group])
            stream->holds.items[node] |= HOLD_NODE;
        else
            column->positions.items[node] = ++column->counts.items[group];
    }
    return true;
}

// False if part of it is still unknown.
static bool find_context(const Stream *stream, const Formula *formula, const Column *column,
                         const uint8_t *stalled, Node node, Context *context) {
    *context = (Context){node, 1, 1, 0};
    if (formula->subtree && !node_is_complete(stream, node))
        return false;
    if (formula->group == GROUP_ALONE)
        return true;
    Node group = group_of(stream, formula, node);
    context->position = (double)column->positions.items[node];
    context->size = (double)column->counts.items[group];
    return context->position > 0 && !(formula->expr->uses & USES_SIZE &&
                                      (stalled[group] || group_may_grow(stream, formula, node)));
}

static bool answer(Stream *stream, const Formula *formula, const Context *contexts, size_t count,
                   Truth *answers) {
    Value values[VECTOR];
    if (count > 0 && !evaluate(stream->evaluator, stream->plan->plans->roots[formula->plan],
                               contexts, count, values))
        return false;
    for (size_t i = 0; i < count; i++)
        answers[contexts[i].node] = values[i].boolean ? YES : NO;
    return true;
}

bool update_local(Stream *stream, const Formula *formula, Column *column) {
    const Truth *guard = truths_of(stream, formula->guard);
    Truth *answers = column->answers.items;
    uint8_t *stalled = stream->found.items;
    if (formula->group != GROUP_ALONE && !number_members(stream, formula, column, stalled))
        return false;
    Context contexts[VECTOR];
    size_t ready = 0;
    for (Node node = 0, count = stream->document->count;
         (node = next_set(guard, node, count)) < count; node++) {
        if (answers[node] != MAYBE)
            continue;
        if (find_context(stream, formula, column, stalled, node, &contexts[ready]))
            ready++;
        else if (formula->subtree)
            stream->holds.items[node] |= HOLD_SUBTREE;
        if (ready == VECTOR && !answer(stream, formula, contexts, ready, answers))
            return false;
        ready %= VECTOR;
    }
    return answer(stream, formula, contexts, ready, answers);
}

void update_last(Stream *stream, const Formula *formula, Truth *answers) {
    const Truth *members = truths_of(stream, formula->operand);
    // By group: how many members are sure to follow.
    uint32_t *later = memset(stream->kept.items, 0, stream->document->count * sizeof *later);
    uint8_t *unsure = memset(stream->found.items, false, stream->document->count);
    for (Node node = stream->document->count; node-- > 0;) {
        if (members[node] == NO)
            continue;
        Node group = group_of(stream, formula, node);
        bool exact = !unsure[group] && !group_may_grow(stream, formula, node);
        if (answers[node] == MAYBE && (exact || later[group] >= formula->high))
            answers[node] =
                later[group] + 1 >= formula->low && later[group] < formula->high ? YES : NO;
        unsure[group] |= members[node] == MAYBE;
        later[group] += members[node] == YES;
    }
    // A member that is decided still counts for the undecided ones before it.
    uint8_t *waiting = memset(unsure, false, stream->document->count);
    for (Node node = 0; node < stream->document->count; node++) {
        if (members[node] == NO)
            continue;
        Node group = group_of(stream, formula, node);
        waiting[group] |= answers[node] == MAYBE;
        stream->holds.items[node] |= waiting[group] ? HOLD_NODE : 0;
    }
}
