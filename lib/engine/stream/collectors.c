// Takes the nodes that are decided: into counts and sums, or to the sink, in document order.
#include "engine/stream/window.h"

#include "value/item_set.h"

uint64_t limit_of(const Stream *stream, const Collector *collector) {
    switch (collector->kind) {
    case COLLECT_RESULTS:
        return stream->plan->job->queries[collector->query].limit;
    case COLLECT_EXISTENCE:
    case COLLECT_FIRST:
        return 1;
    case COLLECT_COUNT:
    case COLLECT_REDUCTION:
    case COLLECT_AGGREGATE:
        return NO_LIMIT;
    }
    UNREACHABLE();
}

static bool needs_order(CollectorKind kind) {
    switch (kind) {
    case COLLECT_RESULTS:
    case COLLECT_REDUCTION: // the digits of a sum depend on it
    case COLLECT_FIRST:
    case COLLECT_AGGREGATE:
        return true;
    case COLLECT_EXISTENCE:
    case COLLECT_COUNT:
        return false;
    }
    UNREACHABLE();
}

bool take_item(Stream *stream, size_t index, Item item) {
    const Collector *collector = &stream->plan->collectors[index];
    CollectorState *state = &stream->collectors[index];
    bool is_new = true;
    if (collector->distinct) {
        item = item_atomized(stream->environment, item);
        if (!item_set_add(&state->distinct_items, item, &is_new))
            return stream_out_of_memory(stream);
    }
    if (!is_new)
        return true;
    state->count++;
    if (collector->kind == COLLECT_AGGREGATE)
        return aggregate_add(&state->aggregate, stream->environment, item);
    return state->count <= state->already_sent || send_result_item(stream, index, item);
}

static bool take_items_of(Stream *stream, size_t index, Node node) {
    const Collector *collector = &stream->plan->collectors[index];
    CollectorState *state = &stream->collectors[index];
    Arena *scratch = &stream->environment->scratch;
    ArenaMark mark = arena_mark(scratch);
    Context context = {.node = node, .position = (double)++state->mapped};
    Value items;
    if (!compute(stream, form_for(stream, collector->computations, node), &context, &items)) {
        state->is_cut_short =
            collector->kind == COLLECT_RESULTS && excuse_failure(stream, collector->query);
        return state->is_cut_short;
    }
    uint64_t limit = limit_of(stream, collector);
    for (size_t i = 0, count = value_count(&items); i < count && state->count < limit; i++)
        if (!take_item(stream, index, value_item(&items, i)))
            return false;
    arena_rollback(scratch, mark);
    return true;
}

static bool take_node(Stream *stream, size_t index, Node node) {
    const Collector *collector = &stream->plan->collectors[index];
    CollectorState *state = &stream->collectors[index];
    Value *slot = &stream->slots[index];
    state->taken.items[node] = TAKEN;
    if (node < stream->first_new)
        note_late_result(stream, node);
    if (collector->map != NULL)
        return take_items_of(stream, index, node);
    state->count++;
    switch (collector->kind) {
    case COLLECT_RESULTS:
        return state->count <= state->already_sent || send_result_node(stream, index, node);
    case COLLECT_EXISTENCE:
    case COLLECT_COUNT:
        return true;
    case COLLECT_REDUCTION:
        reduction_add(&state->reduction, collector->function,
                      node_number(stream->environment, node));
        return true;
    case COLLECT_FIRST:
        return compute(stream, form_for(stream, collector->computations, node),
                       &(Context){.node = node, .position = 1, .size = 1}, slot) &&
               (value_keep(slot, &stream->slot_strings) || stream_out_of_memory(stream));
    case COLLECT_AGGREGATE: // always has a map
        break;
    }
    UNREACHABLE();
}

// Whether all that the collector reads from the node has come.
static bool is_ready(const Stream *stream, size_t index, Node node) {
    const Collector *collector = &stream->plan->collectors[index];
    const CollectorState *state = &stream->collectors[index];
    if (collector->map == NULL && state->count < state->already_sent)
        return true;
    for (size_t i = 0; i < collector->computation_count; i++)
        if (!form_is_ready(stream, form_for(stream, &collector->computations[i], node), node))
            return false;
    return !collector->holds_content || node_is_complete(stream, node);
}

static void hold_for_collector(const Stream *stream, const Collector *collector, Node node) {
    hold(stream, node, collector->holds_content);
    for (size_t i = 0; i < collector->computation_count; i++)
        hold_for(stream, &collector->computations[i], node);
}

// Whether later nodes would make no difference. A map that can fail must still be tried on them.
static bool has_enough(const Stream *stream, size_t index) {
    const Collector *collector = &stream->plan->collectors[index];
    const CollectorState *state = &stream->collectors[index];
    if (collector->kind == COLLECT_AGGREGATE)
        return !collector->map->can_fail && aggregate_is_settled(&state->aggregate);
    return state->is_cut_short || state->count == limit_of(stream, collector);
}

// Takes the nodes that are ready. Once it must wait, for its turn or for an earlier node, it holds
// those that it may want. Nothing is taken after a node on which a predicate has failed; sets
// *expects_more if an earlier element is still being read.
static bool take_nodes(Stream *stream, size_t index, bool has_turn, bool *expects_more) {
    const Collector *collector = &stream->plan->collectors[index];
    CollectorState *state = &stream->collectors[index];
    const Truth *truths = truths_of(stream, collector->formula);
    bool failed = stream->failure.node != NO_NODE, waiting = !has_turn;
    Node end = failed ? stream->failure.node : stream->document->count;
    // How many more it may want. A node of a map may give no item, so it does not count.
    uint64_t wanted = has_enough(stream, index) ? 0 : limit_of(stream, collector) - state->count;
    if (!check_presumptions(stream) || !continue_parts(stream, index))
        return false;
    for (Node node = 0; wanted > 0 && (node = next_set(truths, node, end)) < end; node++) {
        if (state->taken.items[node] ||
            (!waiting && truths[node] == MAYBE && presume(stream, node)))
            continue;
        bool taken = !waiting && truths[node] == YES;
        if (taken && (is_ready(stream, index, node) ? !take_node(stream, index, node)
                                                    : !begin_parts(stream, index, node, &taken)))
            return false;
        if (!taken) {
            hold_for_collector(stream, collector, node);
            state->first_held = node < state->first_held ? node : state->first_held;
            *expects_more |= failed && !waiting && node > 0 && !node_is_complete(stream, node);
            waiting = needs_order(collector->kind);
        }
        if (collector->map == NULL)
            wanted -= truths[node] == YES;
        else if (has_enough(stream, index))
            break;
    }
    state->waiting = waiting;
    state->complete = state->large_count == 0 && !is_withholding(stream) &&
                      (has_enough(stream, index) || (input_is_over(stream) && !waiting && !failed));
    *expects_more |= state->large_count > 0;
    return true;
}

static bool fill_slot(Stream *stream, size_t index) {
    const Collector *collector = &stream->plan->collectors[index];
    const CollectorState *state = &stream->collectors[index];
    Value *slot = &stream->slots[index];
    switch (collector->kind) {
    case COLLECT_RESULTS:
        break;
    case COLLECT_EXISTENCE:
        *slot = value_boolean(state->count > 0);
        break;
    case COLLECT_COUNT:
        *slot = value_number((double)state->count);
        break;
    case COLLECT_REDUCTION:
        *slot = value_number(reduction_result(state->reduction, collector->function));
        break;
    case COLLECT_AGGREGATE:
        *slot = aggregate_result(&state->aggregate);
        break;
    case COLLECT_FIRST:
        return state->count > 0 ||
               evaluate(stream->evaluator, stream->plan->plans->roots[collector->plan],
                        &ROOT_CONTEXT, 1, slot);
    }
    return true;
}

static bool may_stop(const Stream *stream) {
    const Job *job = stream->plan->job;
    for (size_t i = 0; job->stop_early && i < job->query_count; i++) {
        const StreamQuery *query = &stream->plan->queries[i];
        if (!stream->query_sent[i] &&
            (query->scalar != NULL ? !scalar_is_decided(stream, query->scalar)
                                   : !stream->collectors[query->collector].complete))
            return false;
    }
    return job->stop_early;
}

// Sends what it can of each query in turn, and sets *all_sent. A scalar is sent only when reading
// ends, so that a fault is never followed by a partial answer.
static bool send_queries(Stream *stream, bool reading_ends, bool *all_sent, bool *expects_more) {
    Sink *sink = stream->sink;
    *all_sent = true;
    for (size_t i = 0; i < stream->plan->job->query_count; i++) {
        const StreamQuery *query = &stream->plan->queries[i];
        if (stream->query_sent[i])
            continue;
        bool has_turn = *all_sent || stream->plan->job->sink.interleaves;
        if (query->scalar == NULL) {
            if (!take_nodes(stream, query->collector, has_turn, expects_more))
                return false;
            stream->query_sent[i] = has_turn && stream->collectors[query->collector].complete;
        } else if (has_turn && reading_ends) {
            if (!send_scalar(stream, i))
                return false;
            stream->query_sent[i] = true;
        }
        if (stream->query_sent[i] && !sink->notice(sink, NOTICE_FINISHED, i))
            return false;
        *all_sent &= stream->query_sent[i];
    }
    return true;
}

// The items of a map, or of a sequence, may be any nodes that are still held.
static bool tell_what_is_settled(Stream *stream) {
    const StreamPlan *plan = stream->plan;
    const Document *document = stream->document;
    Node first = NO_NODE;
    for (size_t i = 0; i < plan->job->query_count; i++) {
        const StreamQuery *query = &plan->queries[i];
        if (query->scalar != NULL || plan->collectors[query->collector].map != NULL)
            return true;
        const CollectorState *state = &stream->collectors[query->collector];
        Node held = state->large_count > 0 ? state->large[0].node : state->first_held;
        first = held < first ? held : first;
    }
    uint64_t offset = first != NO_NODE ? document->spans[node_owner(document, first)].start
                                       : builder_next_offset(stream->builder);
    return stream->sink->notice(stream->sink, NOTICE_SETTLED, offset);
}

bool run_collectors(Stream *stream, bool last) {
    const StreamPlan *plan = stream->plan;
    bool all_sent, expects_more = false, failed = stream->failure.node != NO_NODE;
    for (size_t i = 0; i < plan->collector_count; i++) {
        if (!ARRAY_EXTEND(stream->collectors[i].taken, stream->document->count))
            return stream_out_of_memory(stream);
        stream->collectors[i].first_held = NO_NODE;
        if (plan->collectors[i].kind != COLLECT_RESULTS &&
            !take_nodes(stream, i, true, &expects_more))
            return false;
        if (!fill_slot(stream, i))
            return false;
    }
    if (!send_queries(stream, input_is_over(stream) && !failed, &all_sent, &expects_more) ||
        (!all_sent && may_stop(stream) && !send_queries(stream, true, &all_sent, &expects_more)))
        return false;
    if (all_sent && plan->job->stop_early)
        return false;
    if (plan->job->spans && !failed && !tell_what_is_settled(stream))
        return false;
    // The error waits for the results that began before it, so that what is printed does not depend
    // on where the rounds fall.
    if (failed && (last || !expects_more)) {
        raise_failure(stream);
        return false;
    }
    return true;
}
