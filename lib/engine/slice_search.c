#include "engine/slice_search.h"

#include "base/invariant.h"
#include "engine/sender.h"
#include "engine/slice_filter.h"

enum {
    // Results can be far larger than their block, as those of //* are. Past this much text, or this
    // much in items, a block's slices are left to the stream, which takes them in little memory.
    MOST_BYTES_PER_BLOCK = 4 << 20,
    // A thread forgets the names that it has met once they are this many.
    KEPT_NAMES = 12 << 10,
    // Where every slice is declined, about one in this many is still searched in vain.
    MOST_SLICES_TO_SKIP = 64,
    // After the filter has kept most of a slice, this many are built without it.
    SLICES_LEFT_UNFILTERED = 32,
};

// What was found for one collector in one slice.
typedef struct {
    uint64_t count;
    bool matched;
    // Its share of what the worker holds.
    size_t text_start, text_end;
    size_t first_number, first_item;
} PartialResult;

// The open elements around a slice, with the root and their attributes.
typedef struct {
    bool built;     // they are the first nodes of the worker's document, and the rest is valid
    NodeList nodes; // 0, 1, 2 and so on
    Buffer description, spare;
    bool match[MOST_GUARDS]; // each guard's test of the ancestors holds
    bool decline_all;        // one of those has no other test
    // None of them holds, so each element could be a slice by itself; and they lack the literal.
    bool allow_filter;
} Ancestors;

// One thread's memory. All that it has found is of its present block.
typedef struct {
    const SliceJob *job;
    Builder builder;
    Ancestors ancestors;
    Environment environment;
    Error error; // is never reported: the stream meets it again
    Evaluator *evaluator, *guard_evaluator;
    Sink *fork; // NULL unless the job has results to print
    Buffer *text;
    Sender sender;
    ARRAY(double) numbers;
    ItemList items; // scalars, whose text is in `item_texts`
    Arena item_texts;
    size_t item_bytes;
    ARRAY(bool) searched;         // by slice
    ARRAY(PartialResult) partial; // by slice, then by collector
    const Event *taken_to;        // the end of the last slice that the stream was spared; or NULL
    // Some documents and queries get every slice declined only after it has been built. So each
    // time that happens, a growing number of slices are declined unseen.
    size_t misses, slices_to_skip;
    EventList filtered;
    size_t slices_to_leave_unfiltered;
    SliceReport report;
} SliceWorker;

struct SliceSearch {
    const SliceJob *job;
    Arena arena;
    SlicePlans plans;
    ARRAY(SliceWorker *) workers;
    Stream *stream;
    Sink *sink;
    Str first_file; // with --slurp, the root belongs to it and a slice to its own
};

// Workers

static void forget_names(SliceWorker *worker) {
    evaluator_free(worker->evaluator);
    evaluator_free(worker->guard_evaluator);
    worker->evaluator = worker->guard_evaluator = NULL;
    worker->ancestors.built = false;
    builder_free(&worker->builder);
    worker->builder = (Builder){.options = worker->job->building};
}

static bool add_worker(SliceSearch *search) {
    SliceWorker *worker = calloc(1, sizeof *worker);
    if (worker == NULL || !ARRAY_PUSH(search->workers, worker)) {
        free(worker);
        return false;
    }
    worker->job = search->job;
    worker->builder.options = search->job->building;
    worker->environment = (Environment){.document = &worker->builder.document,
                                        .strict = search->job->stream->job->strict,
                                        .error = &worker->error};
    return true;
}

SliceSearch *slice_search_new(const SliceJob *job) {
    SliceSearch *search = calloc(1, sizeof *search);
    if (search == NULL)
        return NULL;
    search->job = job;
    if (slice_job_plan(job, &search->arena, &search->plans))
        return search;
    slice_search_free(search);
    return NULL;
}

void slice_search_free(SliceSearch *search) {
    if (search == NULL)
        return;
    for (size_t i = 0; i < search->workers.count; i++) {
        SliceWorker *worker = search->workers.items[i];
        assert(worker->fork == NULL);
        forget_names(worker);
        environment_free(&worker->environment);
        free(worker->ancestors.nodes.items);
        buffer_free(&worker->ancestors.description);
        buffer_free(&worker->ancestors.spare);
        free(worker->numbers.items);
        free(worker->items.items);
        arena_free(&worker->item_texts);
        free(worker->searched.items);
        free(worker->partial.items);
        free(worker->filtered.items);
        free(worker);
    }
    free(search->workers.items);
    arena_free(&search->arena);
    free(search);
}

bool slice_search_prepare(SliceSearch *search, size_t threads, Stream *stream, Sink *sink,
                          const Document *document) {
    search->first_file = document->files.items[0];
    search->stream = stream;
    search->sink = sink;
    for (size_t i = 0; i < threads; i++) {
        if (i == search->workers.count && !add_worker(search))
            return false;
        SliceWorker *worker = search->workers.items[i];
        if (worker->fork == NULL && search->job->prints &&
            (worker->fork = sink->fork(sink, &worker->text)) == NULL)
            return false;
    }
    return true;
}

SliceReport slice_search_end(SliceSearch *search) {
    SliceReport report = {0};
    for (size_t i = 0; i < search->workers.count; i++) {
        SliceWorker *worker = search->workers.items[i];
        if (worker->fork != NULL)
            search->sink->free_fork(worker->fork);
        worker->fork = NULL;
        worker->text = NULL;
        worker->ancestors.built = false;
        report.taken += worker->report.taken;
        report.visited += worker->environment.visited;
        if (report.nodes < worker->report.nodes)
            report.nodes = worker->report.nodes;
        worker->report = (SliceReport){0};
        worker->environment.visited = worker->misses = worker->slices_to_skip = 0;
    }
    return report;
}

// The first half: beside other threads. Each of these gives false if the slice is to be declined.

static bool build(SliceWorker *worker, const Event *events, size_t count, uint64_t line_base) {
    evaluator_reset(worker->guard_evaluator);
    return builder_take(&worker->builder, events, count, line_base, &worker->error);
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
        if (event_kind(*event) != EVENT_LINE)
            buffer_add(out, event_text(*event));
    }
}

static bool build_ancestors(const SliceSearch *search, SliceWorker *worker, const Slice *slice) {
    Builder *builder = &worker->builder;
    Ancestors *ancestors = &worker->ancestors;
    if (worker->evaluator == NULL)
        worker->evaluator = evaluator_new(search->plans.search, &worker->environment);
    if (worker->guard_evaluator == NULL)
        worker->guard_evaluator = evaluator_new(search->plans.guards, &worker->environment);
    if (worker->evaluator == NULL || worker->guard_evaluator == NULL ||
        !builder_begin(builder, &worker->error) ||
        !builder_begin_file(builder, search->first_file, &worker->error) ||
        !builder_begin_file(builder, slice->file, &worker->error) ||
        !build(worker, slice->ancestors, slice->ancestor_count, 0) ||
        !ARRAY_RESERVE(ancestors->nodes, builder->document.count))
        return false;
    ancestors->nodes.count = builder->document.count;
    for (Node node = 0; node < builder->document.count; node++)
        ancestors->nodes.items[node] = node;
    const Guards *guards = &search->job->guards;
    Str literal = search->job->literal;
    ancestors->decline_all = false;
    ancestors->allow_filter =
        literal.length > 0 && !events_may_hold(slice->ancestors, slice->ancestor_count, literal);
    for (size_t i = 0; i < guards->count && !ancestors->decline_all; i++) {
        ancestors->match[i] = test_holds(worker, search->plans.on_ancestors[i], 0);
        ancestors->decline_all = ancestors->match[i] && guards->items[i].on_parent == NULL;
        ancestors->allow_filter &= !ancestors->match[i];
    }
    return true;
}

// Leaves just the slice's ancestors in the builder. Most slices have the same as the one before,
// and building them again would empty the builder's cache of names if they declare a namespace.
static bool prepare_ancestors(const SliceSearch *search, SliceWorker *worker, const Slice *slice) {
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
        ancestors->built = build_ancestors(search, worker, slice);
    return ancestors->built;
}

// The slice, less the elements that cannot give a result if it pays to look for those.
static Slice filtered(SliceWorker *worker, Slice slice) {
    EventList *kept = &worker->filtered;
    if (worker->slices_to_leave_unfiltered > 0) {
        worker->slices_to_leave_unfiltered--;
    } else if (worker->ancestors.allow_filter &&
               filter_slice(slice.events, slice.count, worker->job->literal, kept)) {
        if (kept->count > slice.count / 2)
            worker->slices_to_leave_unfiltered = SLICES_LEFT_UNFILTERED;
        slice.events = kept->items;
        slice.count = kept->count;
    }
    return slice;
}

static bool build_slice(SliceWorker *worker, Slice slice) {
    Builder *builder = &worker->builder;
    worker->ancestors.built = build(worker, slice.events, slice.count, slice.line_base);
    builder->text_open = false;
    evaluator_reset(worker->evaluator);
    if (worker->report.nodes < builder->document.count)
        worker->report.nodes = builder->document.count;
    return worker->ancestors.built;
}

static bool print_results(Sender *sender, const Plan *map, NodeSet nodes) {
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
} ItemKeeper;

static bool keep_item(ItemSink *self, Item item) {
    SliceWorker *worker = ((ItemKeeper *)self)->worker;
    item = item_atomized(&worker->environment, item);
    Value value = value_of_item(&item, item.type);
    worker->item_bytes += sizeof item + (item.type == TYPE_STRING ? item.string.length : 0);
    self->enough = worker->item_bytes > MOST_BYTES_PER_BLOCK;
    return self->enough ||
           items_append(&worker->items, &value, &worker->item_texts, &worker->error);
}

static bool keep_items(SliceWorker *worker, const Plan *map, NodeSet nodes) {
    ItemKeeper keeper = {{.take = keep_item}, worker};
    for (size_t i = 0; i < nodes.count; i++)
        if (!evaluate_items(worker->evaluator, map, &(Context){.node = nodes.items[i]},
                            &keeper.sink) ||
            keeper.sink.enough)
            return false;
    return true;
}

// Adds a batch of a collector's nodes to its partial result.
static bool collect(const SliceSearch *search, SliceWorker *worker, size_t index, NodeSet nodes,
                    PartialResult *partial) {
    const Collector *collector = &search->job->stream->collectors[index];
    const Plan *map = collector->map != NULL ? search->plans.maps[index] : NULL;
    switch (collector->kind) {
    case COLLECT_RESULTS:
        if (!print_results(&worker->sender, map, nodes))
            return false;
        partial->count = worker->sender.count;
        partial->matched = worker->sender.matched;
        partial->text_end = worker->text->length;
        return true;
    case COLLECT_REDUCTION:
        partial->count += nodes.count;
        return keep_numbers(worker, nodes);
    case COLLECT_COUNT:
    case COLLECT_EXISTENCE: // one node completes these two, so the slice will be declined
    case COLLECT_FIRST:
        partial->count += nodes.count;
        return true;
    case COLLECT_AGGREGATE:
        if (!keep_items(worker, map, nodes))
            return false;
        partial->count = worker->items.count - partial->first_item;
        return true;
    }
    UNREACHABLE();
}

static bool search_for_collector(const SliceSearch *search, SliceWorker *worker, size_t index,
                                 PartialResult *partial) {
    const Context root = ROOT_CONTEXT;
    *partial = (PartialResult){.text_start = worker->fork != NULL ? worker->text->length : 0,
                               .first_number = worker->numbers.count,
                               .first_item = worker->items.count};
    sender_begin_query(&worker->sender, search->job->stream->collectors[index].query);
    Pipeline pipeline;
    if (!pipeline_open(worker->evaluator, search->plans.nodes[index], &root, false, &pipeline))
        return false;
    for (NodeSet batch; pipeline_next(&pipeline, &batch);) {
        if (batch.count == 0)
            return true;
        // The stream has the ancestors and their attributes.
        size_t outside = nodes_rank(batch, (Node)worker->ancestors.nodes.count);
        if (!collect(search, worker, index, (NodeSet){batch.items + outside, batch.count - outside},
                     partial))
            return false;
    }
    return false;
}

static bool search_for_all(const SliceSearch *search, SliceWorker *worker, PartialResult *partial) {
    worker->sender = (Sender){.job = search->job->stream->job,
                              .environment = &worker->environment,
                              .sink = worker->fork,
                              .evaluator = worker->evaluator,
                              .field_plans = search->plans.fields,
                              .text = worker->text,
                              .most_text = MOST_BYTES_PER_BLOCK};
    bool fine = sender_prepare(&worker->sender);
    for (size_t i = 0; fine && i < search->job->stream->collector_count; i++)
        fine = search_for_collector(search, worker, i, &partial[i]);
    return fine;
}

static void note_miss(SliceWorker *worker) {
    worker->slices_to_skip = worker->misses / 2;
    if (worker->slices_to_skip < MOST_SLICES_TO_SKIP)
        worker->misses += worker->misses / 2 + 1;
}

static bool search_slice(const SliceSearch *search, SliceWorker *worker, const Slice *slice,
                         PartialResult *partial) {
    worker->error.failed = false;
    if (!prepare_ancestors(search, worker, slice) || worker->ancestors.decline_all)
        return false;
    if (worker->slices_to_skip > 0) {
        worker->slices_to_skip--;
        return false;
    }
    Node parent = worker->builder.current;
    bool fine = build_slice(worker, filtered(worker, *slice));
    for (size_t i = 0; fine && i < search->job->guards.count; i++)
        fine =
            !worker->ancestors.match[i] || !test_holds(worker, search->plans.on_parent[i], parent);
    if (fine && search_for_all(search, worker, partial))
        return true;
    note_miss(worker);
    return false;
}

void slice_search_run(SliceSearch *search, size_t thread, const Slice *slices, size_t count) {
    SliceWorker *worker = search->workers.items[thread];
    size_t collectors = search->job->stream->collector_count;
    worker->searched.count = worker->partial.count = worker->numbers.count = 0;
    worker->items.count = worker->item_bytes = 0;
    arena_clear(&worker->item_texts);
    worker->taken_to = NULL;
    if (worker->fork != NULL)
        worker->text->length = 0;
    if (!ARRAY_EXTEND(worker->partial, count * collectors) ||
        !ARRAY_EXTEND(worker->searched, count))
        return;
    for (size_t i = 0; i < count; i++)
        worker->searched.items[i] =
            search_slice(search, worker, &slices[i], worker->partial.items + i * collectors);
}

// The second half: in document order

static bool is_wanted(const SliceSearch *search, const PartialResult *partial, size_t collector) {
    return partial[collector].count > 0 && !stream_collector_complete(search->stream, collector);
}

static bool has_room(const SliceSearch *search, const PartialResult *partial) {
    for (size_t i = 0; i < search->job->stream->collector_count; i++)
        if (is_wanted(search, partial, i) && partial[i].count > stream_room(search->stream, i))
            return false;
    return true;
}

// False if the run is over, by a failure or at the sink's wish.
static bool hand_in(const SliceSearch *search, const SliceWorker *worker, size_t index,
                    PartialResult partial) {
    const Collector *collector = &search->job->stream->collectors[index];
    Stream *stream = search->stream;
    switch (collector->kind) {
    case COLLECT_RESULTS: {
        Str text = {buffer_text(worker->text).data + partial.text_start,
                    partial.text_end - partial.text_start};
        PrintedResults results = {.text = text, .count = partial.count, .matched = partial.matched};
        stream_add(stream, index, partial.count, NULL);
        return search->sink->printed(search->sink, collector->query, &results);
    }
    case COLLECT_COUNT:
        stream_add(stream, index, partial.count, NULL);
        return true;
    case COLLECT_REDUCTION:
        stream_add(stream, index, partial.count, worker->numbers.items + partial.first_number);
        return true;
    case COLLECT_AGGREGATE:
        return stream_add_items(stream, index, worker->items.items + partial.first_item,
                                (size_t)partial.count);
    case COLLECT_EXISTENCE: // these never have room
    case COLLECT_FIRST:
        break;
    }
    UNREACHABLE();
}

SliceFate slice_search_take(SliceSearch *search, size_t thread, size_t index, const Slice *slice) {
    SliceWorker *worker = search->workers.items[thread];
    size_t collectors = search->job->stream->collector_count;
    if (index >= worker->searched.count || !worker->searched.items[index])
        return SLICE_DECLINED;
    // Nothing has reached the stream since the slice just before this one.
    bool caught_up = worker->taken_to == slice->events;
    if (!caught_up && stream_may_skip(search->stream) && !stream_catch_up(search->stream))
        return SLICE_ENDS_RUN;
    const PartialResult *partial = worker->partial.items + index * collectors;
    if (!stream_may_skip(search->stream) || !has_room(search, partial)) {
        note_miss(worker);
        return SLICE_DECLINED;
    }
    for (size_t i = 0; i < collectors; i++)
        if (is_wanted(search, partial, i) && !hand_in(search, worker, i, partial[i]))
            return SLICE_ENDS_RUN;
    worker->taken_to = slice->events + slice->count;
    worker->misses = 0;
    worker->report.taken++;
    return SLICE_TAKEN;
}
