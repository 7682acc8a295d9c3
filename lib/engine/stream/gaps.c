#include "engine/stream/window.h"

// The start of a gap's text, which the stream always scans itself.
enum { HEAD_BYTES = 256 };

bool stream_may_catch_up(const Stream *stream, bool has_measures) {
    return !stream->is_behind && stream->failure.node == NO_NODE &&
           (stream_held(stream) <= SMALL_WINDOW ||
            (has_measures && old_size(stream) <= stream->budget));
}

bool stream_catch_up(Stream *stream, Measures measures) {
    builder_close_text(stream->builder);
    if (measures.piecemeal && !stream->is_piecemeal) {
        stream->is_piecemeal = true;
        choose_formulas(stream);
    }
    stream->measures = measures;
    bool going = stream_advance(stream, true);
    stream->measures = (Measures){0};
    return going;
}

bool stream_allows_gap(const Stream *stream) {
    return stream_may_catch_up(stream, false);
}

bool stream_holds_no_open_content(const Stream *stream) {
    return !stream->holds_open_content;
}

bool stream_has_taken_all(const Stream *stream) {
    for (size_t i = 0; i < stream->plan->collector_count; i++)
        if (stream->collectors[i].waiting && !stream->collectors[i].complete)
            return false;
    return true;
}

// `truths` is not compacted with the window, so it goes by the number that the node had in the
// round. A node test is always decided.
static bool is_decided(const Stream *stream, const Expr *test, Node node) {
    bool all_are = true;
    for (size_t id = 0; id < stream->plan->formula_count; id++) {
        const Formula *formula = &stream->plan->formulas[id];
        const Column *column = &stream->columns[id];
        if (!column->is_active)
            continue;
        if (formula->kind == FORMULA_PREDICATE && formula->expr == test &&
            column->answers.items[node] != MAYBE)
            return true;
        all_are &= formula->kind == FORMULA_TEST ||
                   column->truths.items[stream->kept.items[node]] != MAYBE;
    }
    return all_are;
}

bool stream_has_decided(const Stream *stream, const Expr *test, bool all_open_nodes) {
    Node node = stream->builder->current;
    do {
        if (!is_decided(stream, test, node))
            return false;
        node = node_parent(stream->document, node);
    } while (all_open_nodes && node != NO_NODE);
    return true;
}

// The first collector that is sending a result in parts, or the number of them all.
static size_t collector_in_parts(const Stream *stream, size_t from) {
    while (from < stream->plan->collector_count && stream->collectors[from].large_count == 0)
        from++;
    return from;
}

size_t stream_parts_depth(const Stream *stream) {
    size_t index = collector_in_parts(stream, 0), depth = 0;
    if (index == stream->plan->collector_count)
        return NO_PARTS;
    const CollectorState *state = &stream->collectors[index];
    if (state->large_count > 1 || state->large[0].field != NO_FIELD ||
        collector_in_parts(stream, index + 1) < stream->plan->collector_count)
        return OTHER_PARTS;
    for (Node node = state->large[0].node; node != 0; node = node_parent(stream->document, node))
        depth++;
    return depth;
}

bool stream_add_part(Stream *stream, Str record) {
    size_t index = collector_in_parts(stream, 0);
    ResultPart part = {.node = stream->collectors[index].large[0].node,
                       .open = stream->builder->current,
                       .next = stream->document->count,
                       .field = NO_FIELD,
                       .row = NO_NODE,
                       .record = record};
    return stream->sink->part(stream->sink, stream->plan->collectors[index].query, stream->document,
                              &part, NULL);
}

uint64_t stream_room(const Stream *stream, size_t collector) {
    const CollectorState *state = &stream->collectors[collector];
    uint64_t limit = limit_of(stream, &stream->plan->collectors[collector]);
    if (state->waiting || state->complete || state->count == limit ||
        stream->failure.node != NO_NODE)
        return 0;
    // Records cannot be split into those that an earlier reading has sent and the rest.
    bool repeats = state->count < state->already_sent && state->already_sent < limit;
    return (repeats ? state->already_sent : limit - 1) - state->count;
}

bool stream_collector_complete(const Stream *stream, size_t collector) {
    const CollectorState *state = &stream->collectors[collector];
    return state->complete ||
           state->count == limit_of(stream, &stream->plan->collectors[collector]);
}

void stream_add(Stream *stream, size_t collector, uint64_t count, const double *numbers) {
    const Collector *compiled = &stream->plan->collectors[collector];
    CollectorState *state = &stream->collectors[collector];
    assert(count <= stream_room(stream, collector));
    state->count += count;
    for (uint64_t i = 0; compiled->kind == COLLECT_REDUCTION && i < count; i++)
        reduction_add(&state->reduction, compiled->function, numbers[i]);
}

bool stream_add_records(Stream *stream, size_t collector, const Records *records) {
    const CollectorState *state = &stream->collectors[collector];
    stream_add(stream, collector, records->count, NULL);
    return state->count <= state->already_sent ||
           stream->sink->records(stream->sink, stream->plan->collectors[collector].query, records);
}

bool stream_add_items(Stream *stream, size_t collector, const Item *items, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (!take_item(stream, collector, items[i]))
            return false;
    return true;
}

// Where the memo that another thread fills begins.
static size_t head_length(const Summary *summary, Str text) {
    return str_clip(text, HEAD_BYTES + summary->literal.length).length;
}

void scan_gap_text(Environment *environment, const StreamPlan *plan, Str text, ScanMemo *memos) {
    for (const Formula *formula = plan->formulas; formula < plan->formulas + plan->formula_count;
         formula++) {
        if (formula->kind != FORMULA_SUMMARY)
            continue;
        ScanMemo *memo = memos++;
        TextScan scan = {0};
        size_t head = head_length(formula->summary, text);
        memo->text = (Str){0};
        if (formula->need == NEEDED_NEVER || head == text.length ||
            !text_scan_add(environment, formula->summary, memo, &scan, (Str){text.data, head}, 0) ||
            memo->is_done || scan.is_stalled ||
            !text_scan_add(environment, formula->summary, memo, &scan, str_after(text, head), 0))
            memo->text = (Str){0};
        buffer_free(&scan.kept);
    }
}

static bool add_to_open_scans(Stream *stream, const Formula *formula, Str text, ScanMemo *memo,
                              bool *was_wanted) {
    const Column *column = &stream->columns[id_of(stream, formula)];
    for (Node node = stream->builder->current; text.length > 0 && node != NO_NODE;
         node = node_parent(stream->document, node)) {
        TextScan *scan = column->scans.items[node];
        if (scan == NULL || column->answers.items[node] != MAYBE)
            continue;
        *was_wanted = true;
        bool was_stalled = scan->is_stalled;
        size_t depth = stream->builder->depth;
        if (!text_scan_add(stream->environment, formula->summary, memo, scan, text, depth))
            return false;
        // This text is not in the window, so a scan that stalls on it must collect it now.
        if (scan->is_stalled && !was_stalled &&
            !text_scan_add(stream->environment, formula->summary, memo, scan, text, depth))
            return false;
        scan->skipped = node_value(stream->document, node).length;
        stream->holds_open_content |= scan->is_stalled;
        if (memo->is_done)
            column->answers.items[node] = YES;
    }
    return true;
}

bool stream_add_text(Stream *stream, Str text, ScanMemo *memos, bool *was_wanted) {
    for (size_t id = 0; id < stream->plan->formula_count; id++) {
        const Formula *formula = &stream->plan->formulas[id];
        if (formula->kind != FORMULA_SUMMARY)
            continue;
        ScanMemo *memo = memos++, for_head = {0};
        size_t head = head_length(formula->summary, text);
        bool fine =
            !stream->columns[id].is_active ||
            (add_to_open_scans(stream, formula, (Str){text.data, head}, &for_head, was_wanted) &&
             add_to_open_scans(stream, formula, str_after(text, head), memo, was_wanted));
        scan_memo_free(&for_head);
        if (!fine)
            return false;
    }
    return true;
}
