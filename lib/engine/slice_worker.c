// A function here that gives a bool gives false if the slice is to be declined.
#include "engine/slice_worker.h"

#include "base/invariant.h"
#include "value/item_set.h"

enum {
    // Results can be far larger than their block, as those of //* are. Past this much text, or this
    // much in items, a block's slices are left to the stream, which takes them in little memory.
    MOST_BYTES_PER_BLOCK = 4 << 20,
    // A thread forgets the names, and the distinct items, that it has met once they are this many.
    KEPT_NAMES = 12 << 10,
    KEPT_ITEMS = 4 << 10,
    LONGEST_KEPT_ITEM = 256,
    // Where every slice is declined, one is still searched in vain after this many events.
    MOST_EVENTS_TO_SKIP = 256 << 10,
    // After the filter has kept most of a slice, this many are built without it.
    SLICES_LEFT_UNFILTERED = 32,
};

static void forget_names(SliceWorker *worker) {
    evaluator_free(worker->evaluator);
    evaluator_free(worker->guard_evaluator);
    worker->evaluator = worker->guard_evaluator = NULL;
    worker->ancestors.built = false;
    builder_free(&worker->builder);
    worker->builder = (Builder){.options = worker->work->job->building};
}

SliceWorker *slice_worker_new(const SliceWork *work) {
    const SliceJob *job = work->job;
    SliceWorker *worker = calloc(1, sizeof *worker);
    if (worker == NULL || !ARRAY_EXTEND(worker->seen_items, job->stream->collector_count)) {
        free(worker);
        return NULL;
    }
    worker->work = work;
    worker->builder.options = job->building;
    worker->environment = (Environment){.document = &worker->builder.document,
                                        .strict = job->stream->job->strict,
                                        .error = &worker->error};
    worker->filter = (SliceFilter){&job->clues, &worker->environment, job->allows_pruning};
    worker->part_depth = NO_PARTS;
    return worker;
}

void slice_worker_reset(SliceWorker *worker) {
    if (worker->writer != NULL)
        worker->writer->free(worker->writer);
    worker->writer = NULL;
    worker->ancestors.built = false;
    for (size_t i = 0; i < worker->seen_items.count; i++)
        intern_free(&worker->seen_items.items[i]);
    worker->environment.visited = worker->most_nodes = 0;
    worker->wasted = worker->to_skip = 0;
}

void slice_worker_free(SliceWorker *worker) {
    if (worker == NULL)
        return;
    slice_worker_reset(worker);
    forget_names(worker);
    environment_free(&worker->environment);
    free(worker->ancestors.nodes.items);
    buffer_free(&worker->ancestors.description);
    buffer_free(&worker->ancestors.spare);
    slice_filter_free(&worker->filter);
    free(worker->seen_items.items);
    free(worker->outcomes.items);
    free(worker->partial.items);
    free(worker->numbers.items);
    free(worker->items.items);
    arena_free(&worker->strings);
    free(worker->top_counts.items);
    buffer_free(&worker->texts);
    for (size_t i = 0; i < worker->memos.count; i++)
        scan_memo_free(&worker->memos.items[i]);
    free(worker->memos.items);
    free(worker);
}

// ---- Building

static bool build(SliceWorker *worker, const Event *events, size_t count, Location base) {
    evaluator_reset(worker->guard_evaluator);
    return builder_take(&worker->builder, events, count, base, &worker->error);
}

// A test that fails counts as holding.
static bool test_holds(SliceWorker *worker, const Plan *test, Node node) {
    Context context = {.node = node, .position = 1, .size = 1};
    Value value;
    return !evaluate(worker->guard_evaluator, test, &context, 1, &value) || value.boolean;
}

// Writes bytes that are equal for two slices only if their files and their ancestors' start tags
// are.
static void describe_ancestors(const Slice *slice, Buffer *out) {
    out->length = 0;
    buffer_add(out, (Str){(const char *)&slice->file.length, sizeof slice->file.length});
    buffer_add(out, slice->file);
    for (const Event *event = slice->ancestors; event < slice->ancestors + slice->ancestor_count;
         event++) {
        buffer_add(out,
                   (Str){(const char *)&event->length_and_kind, sizeof event->length_and_kind});
        buffer_add(out, event_has_text(*event)
                            ? event_text(*event)
                            : (Str){(const char *)&event->number, sizeof event->number});
    }
}

// Guards in a row often test the same ancestors.
static void test_ancestors(SliceWorker *worker) {
    const SliceJob *job = worker->work->job;
    Ancestors *ancestors = &worker->ancestors;
    const Expr *tested = NULL;
    ancestors->matching = 0;
    ancestors->decline_all = false;
    ancestors->allow_filter = job->clues.count > 0;
    ancestors->want_shells = job->building.ordinals;
    bool holds = true;
    for (size_t i = 0; i < job->guards.count && !ancestors->decline_all; i++) {
        const Guard *guard = &job->guards.items[i];
        const Expr *nodes = guard->on_ancestors != NULL ? guard->on_ancestors->operands[0] : NULL;
        if (nodes != tested)
            holds = test_holds(worker, worker->work->plans.on_ancestors[i], 0);
        tested = nodes;
        if (!holds)
            continue;
        ancestors->matching |= (uint64_t)1 << i;
        if (guard->on_parent == NULL) {
            ancestors->decline_all = guard->passing == PASS_NEVER;
        } else if (!job->guard_has_clues[i]) {
            ancestors->allow_filter &= guard->goes_by_names;
            ancestors->want_shells = true;
        }
    }
}

static bool build_ancestors(SliceWorker *worker, const Slice *slice) {
    const SliceWork *work = worker->work;
    Builder *builder = &worker->builder;
    Ancestors *ancestors = &worker->ancestors;
    if (worker->evaluator == NULL)
        worker->evaluator = evaluator_new(work->plans.search, &worker->environment);
    if (worker->guard_evaluator == NULL)
        worker->guard_evaluator = evaluator_new(work->plans.guards, &worker->environment);
    if (worker->evaluator == NULL || worker->guard_evaluator == NULL ||
        !builder_begin(builder, &worker->error) ||
        !builder_begin_file(builder, work->first_file, &worker->error) ||
        !builder_begin_file(builder, slice->file, &worker->error) ||
        !build(worker, slice->ancestors, slice->ancestor_count, FIRST_LOCATION) ||
        !ARRAY_RESERVE(ancestors->nodes, builder->document.count))
        return false;
    ancestors->nodes.count = builder->document.count;
    for (Node node = 0; node < builder->document.count; node++)
        ancestors->nodes.items[node] = node;
    test_ancestors(worker);
    ancestors->allow_filter =
        ancestors->allow_filter &&
        !start_tags_have_clue(&worker->filter, slice->ancestors, slice->ancestor_count);
    return true;
}

// Leaves just the slice's ancestors in the builder. Most slices have the same as the one before,
// and building them again would empty the builder's cache of names if they declare a namespace.
static bool prepare_ancestors(SliceWorker *worker, const Slice *slice) {
    Ancestors *ancestors = &worker->ancestors;
    if (builder_name_count(&worker->builder) > KEPT_NAMES)
        forget_names(worker);
    Buffer previous = ancestors->description;
    ancestors->description = ancestors->spare;
    ancestors->spare = previous;
    describe_ancestors(slice, &ancestors->description);
    if (ancestors->built && !ancestors->description.failed && !previous.failed &&
        str_equal(buffer_text(&ancestors->description), buffer_text(&previous)))
        builder_compact(&worker->builder, nodes_of(&ancestors->nodes));
    else
        ancestors->built = build_ancestors(worker, slice);
    return ancestors->built;
}

// The slice, less the elements that cannot give a result if it pays to look for those.
static Slice filtered(SliceWorker *worker, Slice slice) {
    SliceFilter *filter = &worker->filter;
    if (worker->slices_to_leave_unfiltered > 0) {
        worker->slices_to_leave_unfiltered--;
    } else if (worker->ancestors.allow_filter &&
               filter_slice(filter, slice.events, slice.count, worker->ancestors.want_shells)) {
        // A slice of one or two elements says little about the next.
        if (filter->kept.count > slice.count / 2 && filter->spans.count > 3)
            worker->slices_to_leave_unfiltered = SLICES_LEFT_UNFILTERED;
        slice.events = filter->kept.items;
        slice.count = filter->kept.count;
    }
    return slice;
}

static bool build_slice(SliceWorker *worker, Slice slice) {
    Builder *builder = &worker->builder;
    worker->ancestors.built = build(worker, slice.events, slice.count, slice.base);
    builder_close_text(builder);
    evaluator_reset(worker->evaluator);
    if (worker->most_nodes < builder->document.count)
        worker->most_nodes = builder->document.count;
    return worker->ancestors.built;
}

// It leaves the builder's counts as they were before the slice.
static bool keep_top_counts(SliceWorker *worker, Share *share) {
    bool fine = true;
    share->first = worker->top_counts.count;
    for (ChildCount children; builder_take_child_count(&worker->builder, &children);) {
        const Label *label = &worker->builder.document.labels.items[children.label];
        Str name = {arena_copy(&worker->strings, label->name), label->name.length};
        fine = fine && name.data != NULL &&
               ARRAY_PUSH(worker->top_counts, (TopCount){children, label->kind, name});
    }
    share->count = worker->top_counts.count - share->first;
    return fine;
}

// ---- Searching

static bool write_results(Sender *sender, const Plan *map, NodeSet nodes) {
    if (map == NULL)
        return send_nodes(sender, nodes);
    for (size_t i = 0; i < nodes.count; i++)
        if (!send_items_of(sender, map, &(Context){.node = nodes.items[i]}))
            return false;
    return true;
}

static bool keep_numbers(SliceWorker *worker, NodeSet nodes) {
    if (!ARRAY_RESERVE(worker->numbers, worker->numbers.count + nodes.count))
        return false;
    for (size_t i = 0; i < nodes.count; i++)
        worker->numbers.items[worker->numbers.count++] =
            node_number(&worker->environment, nodes.items[i]);
    return true;
}

typedef struct {
    ItemSink sink; // first, so that it leads back here
    SliceWorker *worker;
    Interner *seen; // NULL unless only distinct items count
} ItemKeeper;

// An item that this thread has met in an earlier slice is one that the stream has had, either way.
static bool keep_item(ItemSink *self, Item item) {
    SliceWorker *worker = ((ItemKeeper *)self)->worker;
    Interner *seen = ((ItemKeeper *)self)->seen;
    item = item_atomized(&worker->environment, item);
    size_t length = item.type == TYPE_STRING ? item.string.length : 0;
    bool is_new = true;
    if (seen != NULL && length <= LONGEST_KEPT_ITEM && !item_set_add(seen, item, &is_new))
        return error_memory(&worker->error);
    if (!is_new)
        return true;
    Value value = value_of_item(&item, item.type);
    worker->item_bytes += sizeof item + length;
    self->enough = worker->item_bytes > MOST_BYTES_PER_BLOCK;
    return self->enough || items_append(&worker->items, &value, &worker->strings, &worker->error);
}

static bool keep_items(SliceWorker *worker, size_t collector, NodeSet nodes) {
    ItemKeeper keeper = {{.take = keep_item}, worker, NULL};
    if (worker->work->job->stream->collectors[collector].distinct)
        keeper.seen = &worker->seen_items.items[collector];
    if (keeper.seen != NULL && keeper.seen->keys.count > KEPT_ITEMS)
        intern_clear(keeper.seen);
    for (size_t i = 0; i < nodes.count; i++)
        if (!evaluate_items(worker->evaluator, worker->work->plans.maps[collector],
                            &(Context){.node = nodes.items[i]}, &keeper.sink) ||
            keeper.sink.enough)
            return false;
    return true;
}

// Adds a batch of a collector's nodes to its partial result.
static bool collect(SliceWorker *worker, size_t index, NodeSet nodes, PartialResult *partial) {
    const Collector *collector = &worker->work->job->stream->collectors[index];
    switch (slice_yield(collector)) {
    case YIELD_RECORDS:
        if (!write_results(&worker->sender,
                           collector->map != NULL ? worker->work->plans.maps[index] : NULL, nodes))
            return false;
        partial->count = worker->sender.count;
        partial->matched = worker->sender.matched;
        partial->records.count = worker->writer->text->length - partial->records.first;
        partial->holes.count = worker->writer->holes.list.count - partial->holes.first;
        return true;
    case YIELD_NUMBERS:
        partial->count += nodes.count;
        return keep_numbers(worker, nodes);
    case YIELD_COUNT:
        partial->count += nodes.count;
        return true;
    case YIELD_ITEMS:
        if (!keep_items(worker, index, nodes))
            return false;
        partial->count = worker->items.count - partial->first_item;
        return true;
    }
    UNREACHABLE();
}

static bool search_for_collector(SliceWorker *worker, size_t index, PartialResult *partial) {
    const Context root = ROOT_CONTEXT;
    *partial =
        (PartialResult){.first_number = worker->numbers.count, .first_item = worker->items.count};
    if (worker->writer != NULL) {
        partial->records.first = worker->writer->text->length;
        partial->holes.first = worker->writer->holes.list.count;
    }
    sender_begin_query(&worker->sender, worker->work->job->stream->collectors[index].query);
    Pipeline pipeline;
    if (!pipeline_open(worker->evaluator, worker->work->plans.nodes[index], &root, false,
                       &pipeline))
        return false;
    for (NodeSet batch; pipeline_next(&pipeline, &batch);) {
        if (batch.count == 0)
            return true;
        // The stream has the ancestors and their attributes.
        size_t outside = nodes_rank(batch, (Node)worker->ancestors.nodes.count);
        if (!collect(worker, index, (NodeSet){batch.items + outside, batch.count - outside},
                     partial))
            return false;
    }
    return false;
}

static bool search_for_all(SliceWorker *worker, PartialResult *partial) {
    const StreamPlan *stream = worker->work->job->stream;
    RecordWriter *writer = worker->writer;
    worker->sender = (Sender){.job = stream->job,
                              .environment = &worker->environment,
                              .sink = writer != NULL ? &writer->sink : NULL,
                              .evaluator = worker->evaluator,
                              .field_plans = worker->work->plans.fields,
                              .text = writer != NULL ? writer->text : NULL,
                              .most_text = MOST_BYTES_PER_BLOCK};
    if (writer != NULL) {
        writer->holes.parent = worker->builder.current;
        writer->holes.parent_is_plain = false;
    }
    bool fine = sender_prepare(&worker->sender);
    for (size_t i = 0; fine && i < stream->collector_count; i++)
        fine = search_for_collector(worker, i, &partial[i]);
    return fine;
}

// ---- What the slice is to its ancestors

static bool test_guards(SliceWorker *worker, SliceOutcome *outcome) {
    const Guards *guards = &worker->work->job->guards;
    for (size_t i = 0; i < guards->count; i++) {
        if (!(worker->ancestors.matching >> i & 1) ||
            (guards->items[i].on_parent != NULL &&
             !test_holds(worker, worker->work->plans.on_parent[i], worker->builder.current)))
            continue;
        if (guards->items[i].passing == PASS_NEVER)
            return false;
        outcome->catching |= (uint64_t)1 << i;
    }
    return true;
}

static bool keep_text(SliceWorker *worker, const Slice *slice, Share *share) {
    SliceFilter *filter = &worker->filter;
    if (!filter->has_string_value && !join_text(filter, slice->events, slice->count))
        return false;
    *share = (Share){worker->texts.length, filter->text.length};
    buffer_add(&worker->texts, buffer_text(&filter->text));
    return !worker->texts.failed;
}

static bool write_part(SliceWorker *worker, SliceOutcome *outcome) {
    const Builder *builder = &worker->builder;
    RecordWriter *writer = worker->writer;
    ResultPart part = {.node = builder->current,
                       .open = builder->current,
                       .next = (Node)worker->ancestors.nodes.count,
                       .field = NO_FIELD,
                       .row = NO_NODE};
    for (size_t depth = builder->depth; depth > outcome->part_depth; depth--)
        part.node = node_parent(&builder->document, part.node);
    outcome->part.first = writer->text->length;
    bool written = writer->sink.part(&writer->sink, 0, &builder->document, &part, NULL);
    outcome->part.count = writer->text->length - outcome->part.first;
    return written;
}

void slice_worker_note_waste(SliceWorker *worker, const Slice *slice) {
    worker->to_skip = worker->wasted / 2;
    if (worker->to_skip < MOST_EVENTS_TO_SKIP)
        worker->wasted += worker->wasted / 2 + slice->count;
}

static bool search_slice(SliceWorker *worker, const Slice *slice, SliceOutcome *outcome,
                         PartialResult *partial) {
    const SliceJob *job = worker->work->job;
    worker->error.failed = false;
    if (!prepare_ancestors(worker, slice) || worker->ancestors.decline_all)
        return false;
    if (worker->to_skip >= slice->count) {
        worker->to_skip -= slice->count;
        return false;
    }
    uint64_t matching = worker->ancestors.matching;
    bool is_part = guards_have(&job->guards, matching, PASS_OUTSIDE_RESULTS) &&
                   worker->part_depth <= worker->builder.depth && worker->writer != NULL;
    bool has_text = job->summary_count > 0 && guards_have(&job->guards, matching, PASS_WITH_TEXT);
    outcome->part_depth = is_part ? worker->part_depth : NO_PARTS;
    worker->filter.has_string_value = false;
    if (build_slice(worker, is_part ? *slice : filtered(worker, *slice)) &&
        keep_top_counts(worker, &outcome->top_counts) && test_guards(worker, outcome) &&
        (!has_text || keep_text(worker, slice, &outcome->text)) &&
        (!is_part || write_part(worker, outcome)) && search_for_all(worker, partial))
        return true;
    slice_worker_note_waste(worker, slice);
    return false;
}

// Once the texts have stopped moving.
static void scan_texts(SliceWorker *worker) {
    const SliceJob *job = worker->work->job;
    for (size_t i = 0; i < worker->outcomes.count; i++) {
        Share text = worker->outcomes.items[i].text;
        if (worker->outcomes.items[i].is_searched && text.count > 0)
            scan_gap_text(&worker->environment, job->stream,
                          (Str){worker->texts.data + text.first, text.count},
                          worker->memos.items + i * job->summary_count);
    }
}

void slice_worker_run(SliceWorker *worker, const Slice *slices, size_t count) {
    const SliceJob *job = worker->work->job;
    size_t collectors = job->stream->collector_count;
    worker->outcomes.count = worker->partial.count = worker->numbers.count = 0;
    worker->items.count = worker->item_bytes = worker->top_counts.count = 0;
    buffer_clear(&worker->texts);
    arena_clear(&worker->strings);
    if (worker->writer != NULL)
        worker->writer->text->length = worker->writer->holes.list.count = 0;
    for (size_t i = 0; i < worker->memos.count; i++)
        worker->memos.items[i].text = (Str){0};
    if (!ARRAY_EXTEND(worker->memos, count * job->summary_count) ||
        !ARRAY_EXTEND(worker->partial, count * collectors) ||
        !ARRAY_EXTEND(worker->outcomes, count))
        return;
    for (size_t i = 0; i < count; i++)
        worker->outcomes.items[i].is_searched = search_slice(
            worker, &slices[i], &worker->outcomes.items[i], worker->partial.items + i * collectors);
    if (worker->scans_text)
        scan_texts(worker);
    worker->scans_text = false;
}
