// Sends results to the sink with their fields: whole, or in parts if they are too large to hold.
#include "engine/stream/window.h"

// Computes the fields of the collector's `count`th result, unless the sink sets *is_skipped.
static bool compute_fields(Stream *stream, size_t index, Node node, bool *is_skipped) {
    const Collector *collector = &stream->plan->collectors[index];
    uint64_t count = stream->collectors[index].count;
    Context row = {.node = node};
    *is_skipped = !sink_position(stream->sink, collector->query, count, &row.position);
    for (size_t i = 0; i < collector->computation_count && !*is_skipped; i++)
        if (!compute(stream, form_for(stream, &collector->computations[i], node), &row,
                     &stream->fields[i]))
            return false;
    return true;
}

// As error_take, after which the run may go on.
static bool take_failure(Stream *stream, Error *failure) {
    if (!error_take(stream->environment->error, failure))
        return false;
    evaluator_reset(stream->evaluator); // its tables may be half built
    return true;
}

bool excuse_failure(Stream *stream, size_t query) {
    return stream->plan->job->queries[query].is_evidence && take_failure(stream, &(Error){0}) &&
           stream->sink->notice(stream->sink, NOTICE_CUT_SHORT, query);
}

static bool send_without_fields(Stream *stream, size_t query, Node node) {
    Error failure;
    return job_excuses_fields(stream->plan->job, query) && take_failure(stream, &failure) &&
           stream->sink->result(stream->sink,
                                &(Result){query, stream->document, node, .failure = &failure});
}

bool send_result_node(Stream *stream, size_t collector, Node node) {
    Arena *scratch = &stream->environment->scratch;
    ArenaMark mark = arena_mark(scratch);
    size_t query = stream->plan->collectors[collector].query;
    bool is_skipped;
    if (!compute_fields(stream, collector, node, &is_skipped))
        return send_without_fields(stream, query, node);
    bool going =
        is_skipped || stream->sink->result(stream->sink, &(Result){query, stream->document, node,
                                                                   .fields = stream->fields});
    arena_rollback(scratch, mark);
    return going;
}

// A query with a map has no fields.
bool send_result_item(Stream *stream, size_t collector, Item item) {
    Result result =
        result_of_item(stream->plan->collectors[collector].query, stream->document, item, NULL);
    return stream->sink->result(stream->sink, &result);
}

// For a field that is not ready: the node whose content is all that it lacks, or NO_NODE.
static Node awaited_by_field(const Stream *stream, const Computation *form, Node row) {
    if (!computation_is_node(form))
        return NO_NODE;
    const Column *column = &stream->columns[form->terms[0].formula];
    return column->answers.items[row] == YES ? (Node)column->totals.items[row] : NO_NODE;
}

// Whether all that the result lacks is the rest of one node's content.
static bool awaits_one_node(const Stream *stream, const Collector *collector, Node node,
                            LargeResult *awaited) {
    *awaited = (LargeResult){collector->holds_content ? node : NO_NODE, NO_FIELD};
    for (size_t i = 0; i < collector->computation_count; i++) {
        const Computation *form = form_for(stream, &collector->computations[i], node);
        if (form_is_ready(stream, form, node))
            continue;
        if (awaited->node != NO_NODE)
            return false;
        *awaited = (LargeResult){awaited_by_field(stream, form, node), i};
        if (awaited->node == NO_NODE)
            return false;
    }
    return awaited->node != NO_NODE;
}

// For a node that is still being read, so that all the nodes after it lie inside it.
static bool is_large(const Stream *stream, Node node) {
    const Document *document = stream->document;
    size_t size = (document->count - node) * stream->node_size + node_value(document, node).length;
    // Which of the attribute values lie inside it is not known so cheaply.
    return size + document->values.length > stream->budget / 2;
}

static bool is_wanted_in_parts(const Stream *stream, const CollectorState *state,
                               LargeResult result) {
    return stream->measures.parts && state->large_count == 0 && result.field == NO_FIELD &&
           !is_withholding(stream);
}

bool begin_parts(Stream *stream, size_t index, Node node, bool *begun) {
    const Collector *collector = &stream->plan->collectors[index];
    CollectorState *state = &stream->collectors[index];
    Sink *sink = stream->sink;
    LargeResult large;
    *begun = collector->kind == COLLECT_RESULTS && collector->map == NULL &&
             stream->plan->job->sink.takes_parts && state->large_count < MOST_LARGE_RESULTS &&
             awaits_one_node(stream, collector, node, &large) &&
             (is_large(stream, large.node) || is_wanted_in_parts(stream, state, large)) &&
             (state->large_count == 0 || large.node >= state->large[state->large_count - 1].node);
    if (!*begun)
        return true;
    if (is_withholding(stream)) // parts cannot be withheld, so the input is read again
        return false;
    state->taken.items[node] = TAKEN;
    state->count++;
    ResultPart part = {.node = large.node,
                       .open = NO_NODE,
                       .next = large.node,
                       .first = true,
                       .level = state->large_count,
                       .field = large.field,
                       .row = node};
    state->large[state->large_count++] = large;
    Arena *scratch = &stream->environment->scratch;
    ArenaMark mark = arena_mark(scratch);
    bool is_skipped;
    bool going = compute_fields(stream, index, node, &is_skipped) &&
                 sink->part(sink, collector->query, stream->document, &part, stream->fields);
    arena_rollback(scratch, mark);
    return going;
}

bool continue_parts(Stream *stream, size_t collector) {
    CollectorState *state = &stream->collectors[collector];
    if (state->large_count == 0)
        return true;
    // Whatever was open in the last round is still here, and all that has come since.
    ResultPart part = {.open = stream->old_current,
                       .next = stream->first_new - stream->old_text_open,
                       .row = NO_NODE};
    if (stream->old_text_open)
        part.skipped = stream->old_text - stream->document->offsets[part.next];
    for (size_t level = state->large_count; level-- > 0;) {
        part.node = state->large[level].node;
        part.field = state->large[level].field;
        part.level = level;
        part.last = node_is_complete(stream, part.node);
        state->large_count -= part.last;
        if (!stream->sink->part(stream->sink, stream->plan->collectors[collector].query,
                                stream->document, &part, NULL))
            return false;
    }
    return true;
}
