// A step whose positional predicates are ranges. From each node it walks only as far as the ranges
// reach. Once that has cost a few passes over the document it indexes the axis, and then a range
// costs a logarithm, plus the nodes that no earlier range gave.
#include "eval/evaluator_state.h"

#include "doc/axis_weights.h"

struct Picker {
    uint64_t epoch, cost;
    bool indexed, has_ranges;
    uint64_t ranges_size; // the size for which `ranges` hold
    Ranges ranges;
    NodeList candidates;
    AxisIndex index;
    // For each member that has been given, one to try instead, further along; else itself.
    uint32_t *skips;
    ARRAY(uint32_t) given;
};

static void picker_forget(Picker *picker) {
    axis_index_free(&picker->index);
    free(picker->skips);
    picker->skips = NULL;
    picker->given.count = picker->cost = 0;
    picker->indexed = picker->has_ranges = false;
}

void picker_free(Picker *picker) {
    if (picker == NULL)
        return;
    picker_forget(picker);
    free(picker->candidates.items);
    free(picker->given.items);
    free(picker);
}

static Picker *picker_of(Evaluator *evaluator, StageState *state) {
    if (state->picker == NULL && (state->picker = calloc(1, sizeof(Picker))) == NULL) {
        out_of_memory(evaluator);
        return NULL;
    }
    if (state->picker->epoch != evaluator->epoch)
        picker_forget(state->picker);
    state->picker->epoch = evaluator->epoch;
    return state->picker;
}

// Sets the picker's ranges: in document order for a known size, else as the stage counts.
static bool find_ranges(Evaluator *evaluator, const Stage *stage, Picker *picker, uint64_t size) {
    if (picker->has_ranges && picker->ranges_size == size)
        return true;
    picker->has_ranges = ranges_of(evaluator, stage, size, &picker->ranges);
    picker->ranges_size = size;
    if (picker->has_ranges && stage->reverse && size != UNKNOWN_SIZE)
        ranges_mirror(&picker->ranges, size);
    return picker->has_ranges;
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

static bool walk_to_last_range(Evaluator *evaluator, const Stage *stage, Picker *picker, Walk *walk,
                               Match match) {
    NodeList *nodes = &picker->candidates;
    uint64_t wanted =
        picker->ranges.count > 0 ? picker->ranges.edges[picker->ranges.count - 1] - 1 : 0;
    for (size_t step = 1; nodes->count < wanted && !walk_is_over(walk);
         step *= step < BATCH ? 2 : 1) {
        size_t had = nodes->count;
        if (!ARRAY_RESERVE(*nodes, had + step))
            return out_of_memory(evaluator);
        evaluator->environment->visited +=
            walk_take(document_of(evaluator), walk, match, nodes, had + step);
        if (!apply_filters(evaluator, stage, nodes, had))
            return false;
    }
    return true;
}

static bool pick_by_walking(Evaluator *evaluator, const Stage *stage, StageState *state, Node node,
                            NodeList *out) {
    Picker *picker = state->picker;
    NodeList *nodes = &picker->candidates;
    Walk walk;
    walk_start(document_of(evaluator), stage->axis, node, stage->reverse, &walk);
    Match match;
    if (walk_is_over(&walk))
        return true;
    if (!stage_match(evaluator, stage, state, &match))
        return false;
    nodes->count = 0;
    bool lazy = !ranges_need_size(stage) && (walk.way != WALK_UP || stage->reverse);
    if (lazy) {
        if (!find_ranges(evaluator, stage, picker, UNKNOWN_SIZE) ||
            !walk_to_last_range(evaluator, stage, picker, &walk, match))
            return false;
    } else if (!walk_all(document_of(evaluator), &walk, match, nodes,
                         &evaluator->environment->visited)) {
        return out_of_memory(evaluator);
    } else if (!apply_filters(evaluator, stage, nodes, 0) ||
               (nodes->count > 0 && !find_ranges(evaluator, stage, picker, nodes->count))) {
        return false;
    }
    size_t first = out->count;
    for (size_t i = 0; nodes->count > 0 && i < picker->ranges.count; i += 2)
        for (uint64_t at = picker->ranges.edges[i];
             at < picker->ranges.edges[i + 1] && at <= nodes->count; at++)
            if (!ARRAY_PUSH(*out, nodes->items[at - 1]))
                return out_of_memory(evaluator);
    if (lazy && stage->reverse)
        nodes_reverse(out, first);
    return true;
}

static bool build_index(Evaluator *evaluator, const Stage *stage, StageState *state) {
    Picker *picker = state->picker;
    Match match;
    if (!stage_match(evaluator, stage, state, &match))
        return false;
    NodeList *members = &picker->index.members;
    if (!axis_candidates(document_of(evaluator), stage->axis, match, members))
        return out_of_memory(evaluator);
    evaluator->environment->visited += document_of(evaluator)->count;
    if (!apply_filters(evaluator, stage, members, 0))
        return false;
    picker->skips = array_zeroed(members->count + 1, sizeof *picker->skips);
    if (picker->skips == NULL ||
        !axis_index_adopt(&picker->index, document_of(evaluator), stage->axis, *members))
        return out_of_memory(evaluator);
    for (uint32_t member = 0; member <= picker->index.members.count; member++)
        picker->skips[member] = member;
    picker->indexed = true;
    return true;
}

// The first member from this one on that has not been given, by union-find with path halving.
static uint32_t next_fresh(uint32_t *skips, uint32_t member) {
    while (member != NO_MEMBER && skips[member] != member) {
        if (skips[member] != NO_MEMBER)
            skips[member] = skips[skips[member]];
        member = skips[member];
    }
    return member;
}

// Gives the members from `first` to `last`: up the chain for ancestors, else in their order.
static bool give_range(Picker *picker, Node from, uint32_t first, uint32_t last, NodeList *out) {
    const AxisIndex *index = &picker->index;
    bool upward = index->axis == AXIS_ANCESTOR || index->axis == AXIS_ANCESTOR_OR_SELF;
    size_t had = out->count;
    for (uint32_t member = next_fresh(picker->skips, upward ? last : first);
         member != NO_MEMBER && member >= first && member <= last;) {
        Node node = index->members.items[member];
        uint32_t next = upward ? index->chain[member].up : member + 1;
        if (index->axis != AXIS_PRECEDING || node_dmax(index->document, node) < from) {
            if (!ARRAY_PUSH(*out, node) || !ARRAY_PUSH(picker->given, member))
                return false;
            picker->skips[member] = next;
        }
        member = next_fresh(picker->skips, next);
    }
    if (upward)
        nodes_reverse(out, had);
    return true;
}

static void forget_given(Picker *picker) {
    for (; picker->given.count > 0; picker->given.count--)
        picker->skips[ARRAY_LAST(picker->given)] = ARRAY_LAST(picker->given);
}

static bool pick_by_index(Evaluator *evaluator, const Stage *stage, Picker *picker, Node node,
                          NodeList *out) {
    AxisView view = axis_index_view(&picker->index, node);
    size_t had = out->count;
    if (view.size > 0 && !find_ranges(evaluator, stage, picker, view.size))
        return false;
    for (size_t i = 0; view.size > 0 && i < picker->ranges.count; i += 2) {
        uint32_t low = (uint32_t)picker->ranges.edges[i] - 1,
                 high = (uint32_t)picker->ranges.edges[i + 1] - 2;
        uint32_t first = axis_index_at(&picker->index, view, low);
        if (!give_range(picker, node, first,
                        high > low ? axis_index_at(&picker->index, view, high) : first, out))
            return out_of_memory(evaluator);
    }
    evaluator->environment->visited += 1 + out->count - had;
    return true;
}

bool pick_from(Evaluator *evaluator, const Stage *stage, StageState *state, Node node,
               NodeList *out) {
    Picker *picker = picker_of(evaluator, state);
    if (picker == NULL)
        return false;
    if (!state->started)
        forget_given(picker);
    state->started = true;
    if (!picker->indexed && worth_indexing(evaluator, picker->cost, 1) &&
        axis_is_indexable(stage->axis) && !build_index(evaluator, stage, state))
        return false;
    if (picker->indexed && axis_index_serves(&picker->index, node))
        return pick_by_index(evaluator, stage, picker, node, out);
    uint64_t before = evaluator->environment->visited;
    bool fine = pick_by_walking(evaluator, stage, state, node, out);
    picker->cost += evaluator->environment->visited - before;
    return fine;
}

static bool total_by_index(Evaluator *evaluator, const Stage *stage, Picker *picker,
                           const AxisWeights *weights, Node node, double *total) {
    AxisView view = axis_index_view(&picker->index, node);
    if (view.size > 0 && !find_ranges(evaluator, stage, picker, view.size))
        return false;
    for (size_t i = 0; view.size > 0 && i < picker->ranges.count; i += 2)
        *total = monoid_add(weights->monoid, *total,
                            axis_weights_total(weights, view, (uint32_t)picker->ranges.edges[i] - 1,
                                               (uint32_t)picker->ranges.edges[i + 1] - 2));
    return true;
}

bool pick_gather(Evaluator *evaluator, const Stage *stage, StageState *state, Monoid monoid,
                 const double *weights, double *totals) {
    Picker *picker = picker_of(evaluator, state);
    if (picker == NULL || (axis_is_indexable(stage->axis) && !picker->indexed &&
                           !build_index(evaluator, stage, state)))
        return false;
    AxisWeights partial = {0};
    bool fine = !picker->indexed || axis_weights_make(&partial, &picker->index, monoid, weights) ||
                out_of_memory(evaluator);
    for (Node node = 0; fine && node < document_of(evaluator)->count; node++) {
        totals[node] = monoid_zero(monoid);
        if (picker->indexed && axis_index_serves(&picker->index, node)) {
            fine = total_by_index(evaluator, stage, picker, &partial, node, &totals[node]);
            continue;
        }
        state->output.count = 0;
        fine = pick_by_walking(evaluator, stage, state, node, &state->output);
        for (size_t i = 0; i < state->output.count; i++)
            totals[node] = monoid_add(monoid, totals[node], weights[state->output.items[i]]);
    }
    free(partial.totals);
    return fine;
}
