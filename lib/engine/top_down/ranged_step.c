// A step whose positional predicates are ranges, such as following::a[@k][2]. From each node it
// walks only as far as the ranges reach. Once that has cost a few passes over the document it
// indexes the axis, and then a range costs a logarithm, plus the nodes that no earlier range gave.
#include "engine/top_down/evaluator_state.h"

#include "doc/axis_weights.h"

struct RangedStep {
    uint64_t epoch, cost; // as in PlanState
    bool has_ranges;
    uint64_t ranges_epoch; // the bounds may read other variables than the filters do
    uint64_t ranges_size;  // the value of last() for which `ranges` hold
    Ranges ranges;
    NodeList candidates; // the nodes walked so far that pass the filters

    bool indexed;
    AxisIndex index; // its members are all the nodes that pass the test and the filters
    // So that overlapping ranges give each member once: for a member that has been given, another
    // to try instead, further along the axis; for any other, itself.
    uint32_t *skips;
    ARRAY(uint32_t) given;
};

static void forget(RangedStep *step) {
    axis_index_free(&step->index);
    free(step->skips);
    step->skips = NULL;
    step->given.count = step->cost = 0;
    step->indexed = step->has_ranges = false;
}

void ranged_step_free(RangedStep *step) {
    if (step == NULL)
        return;
    forget(step);
    free(step->candidates.items);
    free(step->given.items);
    free(step);
}

static VariableSet variables_of(const Stage *stage, size_t from, size_t to) {
    VariableSet variables = 0;
    for (size_t i = from; i < to; i++)
        variables |= stage->operands[i]->variables;
    return variables;
}

// Forgets whatever is out of date. NULL after a failure.
static RangedStep *current_step(Evaluator *evaluator, const Stage *stage, StageState *state) {
    if (state->ranged_step == NULL &&
        (state->ranged_step = calloc(1, sizeof(RangedStep))) == NULL) {
        out_of_memory(evaluator);
        return NULL;
    }
    RangedStep *step = state->ranged_step;
    uint64_t epoch = epoch_of(evaluator, variables_of(stage, 0, stage->filter_count));
    uint64_t ranges_epoch =
        epoch_of(evaluator, variables_of(stage, stage->filter_count, stage->operand_count));
    if (step->epoch != epoch)
        forget(step);
    step->has_ranges &= step->ranges_epoch == ranges_epoch;
    step->epoch = epoch;
    step->ranges_epoch = ranges_epoch;
    return step;
}

// Sets the step's ranges: in document order for a known size, else as the stage counts.
static bool find_ranges(Evaluator *evaluator, const Stage *stage, RangedStep *step, uint64_t size) {
    if (step->has_ranges && step->ranges_size == size)
        return true;
    step->has_ranges = ranges_of(evaluator, stage, size, &step->ranges);
    step->ranges_size = size;
    if (step->has_ranges && stage->reverse && size != UNKNOWN_SIZE)
        ranges_mirror(&step->ranges, size);
    return step->has_ranges;
}

// Filters the nodes after the first `skipped`.
static bool apply_filters(Evaluator *evaluator, const Stage *stage, NodeList *nodes,
                          size_t skipped) {
    for (size_t i = 0; i < stage->filter_count && nodes->count > skipped; i++) {
        size_t count = nodes->count - skipped;
        if (!evaluate_filter(evaluator, stage->operands[i], nodes->items + skipped, &count))
            return false;
        nodes->count = skipped + count;
    }
    return true;
}

static bool walk_to_last_range(Evaluator *evaluator, const Stage *stage, RangedStep *step,
                               Walk *walk, Match match) {
    NodeList *nodes = &step->candidates;
    uint64_t wanted = step->ranges.count > 0 ? step->ranges.edges[step->ranges.count - 1] - 1 : 0;
    for (size_t more = 1; nodes->count < wanted && !walk_is_over(walk);
         more *= more < BATCH ? 2 : 1) {
        size_t had = nodes->count;
        if (!ARRAY_RESERVE(*nodes, had + more))
            return out_of_memory(evaluator);
        evaluator->environment->visited +=
            walk_take(document_of(evaluator), walk, match, nodes, had + more);
        if (!apply_filters(evaluator, stage, nodes, had))
            return false;
    }
    return true;
}

static bool select_by_walking(Evaluator *evaluator, const Stage *stage, StageState *state,
                              Node node, NodeList *out) {
    RangedStep *step = state->ranged_step;
    NodeList *nodes = &step->candidates;
    Walk walk;
    walk_start(document_of(evaluator), stage->axis, node, stage->reverse, &walk);
    Match match;
    if (walk_is_over(&walk))
        return true;
    if (!stage_match(evaluator, stage, state, &match))
        return false;
    nodes->count = 0;
    // Ancestors come nearest first, so (ancestor::a)[1] needs them all.
    bool lazy = !ranges_need_size(stage) && (walk.kind != WALK_UP || stage->reverse);
    if (lazy) {
        if (!find_ranges(evaluator, stage, step, UNKNOWN_SIZE) ||
            !walk_to_last_range(evaluator, stage, step, &walk, match))
            return false;
    } else if (!walk_all(document_of(evaluator), &walk, match, nodes,
                         &evaluator->environment->visited)) {
        return out_of_memory(evaluator);
    } else if (!apply_filters(evaluator, stage, nodes, 0) ||
               (nodes->count > 0 && !find_ranges(evaluator, stage, step, nodes->count))) {
        return false;
    }
    size_t first = out->count;
    for (size_t i = 0; nodes->count > 0 && i < step->ranges.count; i += 2)
        for (uint64_t at = step->ranges.edges[i];
             at < step->ranges.edges[i + 1] && at <= nodes->count; at++)
            if (!ARRAY_PUSH(*out, nodes->items[at - 1]))
                return out_of_memory(evaluator);
    if (lazy && stage->reverse)
        nodes_reverse(out, first);
    return true;
}

static bool build_index(Evaluator *evaluator, const Stage *stage, StageState *state) {
    RangedStep *step = state->ranged_step;
    Match match;
    if (!stage_match(evaluator, stage, state, &match))
        return false;
    NodeList *members = &step->index.members;
    if (!axis_candidates(document_of(evaluator), stage->axis, match, members))
        return out_of_memory(evaluator);
    evaluator->environment->visited += document_of(evaluator)->count;
    if (!apply_filters(evaluator, stage, members, 0))
        return false;
    step->skips = array_zeroed(members->count + 1, sizeof *step->skips);
    if (step->skips == NULL ||
        !axis_index_adopt(&step->index, document_of(evaluator), stage->axis, *members))
        return out_of_memory(evaluator);
    for (uint32_t member = 0; member <= step->index.members.count; member++)
        step->skips[member] = member;
    step->indexed = true;
    return true;
}

// The first member from this one on that has not been given, by union-find with path halving.
static uint32_t next_not_given(uint32_t *skips, uint32_t member) {
    while (member != NO_MEMBER && skips[member] != member) {
        if (skips[member] != NO_MEMBER)
            skips[member] = skips[skips[member]];
        member = skips[member];
    }
    return member;
}

// Gives the members from `first` to `last`: up the chain for ancestors, else in their order.
static bool give_range(RangedStep *step, Node from, uint32_t first, uint32_t last, NodeList *out) {
    const AxisIndex *index = &step->index;
    bool upward = axis_is_ancestral(index->axis);
    size_t had = out->count;
    for (uint32_t member = next_not_given(step->skips, upward ? last : first);
         member != NO_MEMBER && member >= first && member <= last;) {
        Node node = index->members.items[member];
        uint32_t next = upward ? index->chain[member].up : member + 1;
        if (index->axis != AXIS_PRECEDING || node_dmax(index->document, node) < from) {
            if (!ARRAY_PUSH(*out, node) || !ARRAY_PUSH(step->given, member))
                return false;
            step->skips[member] = next;
        }
        member = next_not_given(step->skips, next);
    }
    if (upward)
        nodes_reverse(out, had);
    return true;
}

static void forget_given(RangedStep *step) {
    for (; step->given.count > 0; step->given.count--)
        step->skips[ARRAY_LAST(step->given)] = ARRAY_LAST(step->given);
}

static bool select_by_index(Evaluator *evaluator, const Stage *stage, RangedStep *step, Node node,
                            NodeList *out) {
    AxisView view = axis_index_view(&step->index, node);
    size_t had = out->count;
    if (view.size > 0 && !find_ranges(evaluator, stage, step, view.size))
        return false;
    for (size_t i = 0; view.size > 0 && i < step->ranges.count; i += 2) {
        uint32_t low = (uint32_t)step->ranges.edges[i] - 1,
                 high = (uint32_t)step->ranges.edges[i + 1] - 2;
        uint32_t first = axis_index_at(&step->index, view, low);
        if (!give_range(step, node, first,
                        high > low ? axis_index_at(&step->index, view, high) : first, out))
            return out_of_memory(evaluator);
    }
    evaluator->environment->visited += 1 + out->count - had;
    return true;
}

bool ranged_step_from(Evaluator *evaluator, const Stage *stage, StageState *state, Node node,
                      NodeList *out) {
    RangedStep *step = current_step(evaluator, stage, state);
    if (step == NULL)
        return false;
    if (!state->started)
        forget_given(step);
    state->started = true;
    if (!step->indexed && worth_indexing(evaluator, step->cost, 1) &&
        axis_is_indexable(stage->axis) && !build_index(evaluator, stage, state))
        return false;
    if (step->indexed && axis_index_serves(&step->index, node))
        return select_by_index(evaluator, stage, step, node, out);
    uint64_t before = evaluator->environment->visited;
    bool fine = select_by_walking(evaluator, stage, state, node, out);
    step->cost += evaluator->environment->visited - before;
    return fine;
}

static bool total_by_index(Evaluator *evaluator, const Stage *stage, RangedStep *step,
                           const AxisWeights *weights, Node node, double *total) {
    AxisView view = axis_index_view(&step->index, node);
    if (view.size > 0 && !find_ranges(evaluator, stage, step, view.size))
        return false;
    for (size_t i = 0; view.size > 0 && i < step->ranges.count; i += 2)
        *total = monoid_add(weights->monoid, *total,
                            axis_weights_total(weights, view, (uint32_t)step->ranges.edges[i] - 1,
                                               (uint32_t)step->ranges.edges[i + 1] - 2));
    return true;
}

bool ranged_step_gather(Evaluator *evaluator, const Stage *stage, StageState *state, Monoid monoid,
                        const double *weights, double *totals) {
    RangedStep *step = current_step(evaluator, stage, state);
    if (step == NULL ||
        (axis_is_indexable(stage->axis) && !step->indexed && !build_index(evaluator, stage, state)))
        return false;
    AxisWeights partial = {0};
    bool fine = !step->indexed || axis_weights_make(&partial, &step->index, monoid, weights) ||
                out_of_memory(evaluator);
    for (Node node = 0; fine && node < document_of(evaluator)->count; node++) {
        totals[node] = monoid_zero(monoid);
        if (step->indexed && axis_index_serves(&step->index, node)) {
            fine = total_by_index(evaluator, stage, step, &partial, node, &totals[node]);
            continue;
        }
        state->output.count = 0;
        fine = select_by_walking(evaluator, stage, state, node, &state->output);
        for (size_t i = 0; i < state->output.count; i++)
            totals[node] = monoid_add(monoid, totals[node], weights[state->output.items[i]]);
    }
    free(partial.totals);
    return fine;
}
