// The workers' upkeep, and the second half of the work on a slice: in document order, what a worker
// has found goes to the stream.
#include "engine/slice_search.h"

#include "base/invariant.h"
#include "engine/slice_worker.h"

// The stream's Measures have a price: piecemeal forms are slower, a presumption may be wrong, and
// parts take setting up. So a slice gets them only if it has an event for every so many bytes of a
// block. Each node that the stream holds counts as an event too.
enum { BYTES_PER_EVENT_FOR_MEASURES = 512, BYTES_PER_EVENT_FOR_PARTS = 256 };

struct SliceSearch {
    SliceWork work;
    Arena arena;
    size_t block_size;
    ARRAY(SliceWorker *) workers;
    Stream *stream;
    Builder *builder; // the stream's
    uint64_t taken;
    bool is_caught_up; // the stream has had no event since its round for the last slice
    Measures measures; // of that round
    // For filling holes.
    ARRAY(uint64_t) earlier; // by a worker's label
    NodeList steps;
    Buffer parent_path, filled;
};

SliceSearch *slice_search_new(const SliceJob *job, size_t block_size) {
    SliceSearch *search = calloc(1, sizeof *search);
    if (search == NULL)
        return NULL;
    search->work.job = job;
    search->block_size = block_size;
    if (slice_job_plan(job, &search->arena, &search->work.plans))
        return search;
    slice_search_free(search);
    return NULL;
}

void slice_search_free(SliceSearch *search) {
    if (search == NULL)
        return;
    for (size_t i = 0; i < search->workers.count; i++)
        slice_worker_free(search->workers.items[i]);
    free(search->workers.items);
    free(search->earlier.items);
    free(search->steps.items);
    buffer_free(&search->parent_path);
    buffer_free(&search->filled);
    arena_free(&search->arena);
    free(search);
}

static bool add_worker(SliceSearch *search) {
    SliceWorker *worker = slice_worker_new(&search->work);
    if (worker != NULL && ARRAY_PUSH(search->workers, worker))
        return true;
    slice_worker_free(worker);
    return false;
}

bool slice_search_prepare(SliceSearch *search, size_t threads, Stream *stream, Sink *sink,
                          Builder *builder) {
    search->work.first_file = builder->document.files.items[0];
    search->stream = stream;
    search->builder = builder;
    for (size_t i = 0; i < threads; i++) {
        if (i == search->workers.count && !add_worker(search))
            return false;
        SliceWorker *worker = search->workers.items[i];
        if (worker->writer == NULL && search->work.job->writes_records &&
            (worker->writer = sink->new_writer(sink)) == NULL)
            return false;
    }
    return true;
}

SliceReport slice_search_end(SliceSearch *search) {
    SliceReport report = {.taken = search->taken};
    search->taken = 0;
    for (size_t i = 0; i < search->workers.count; i++) {
        SliceWorker *worker = search->workers.items[i];
        report.visited += worker->environment.visited;
        if (report.nodes < worker->most_nodes)
            report.nodes = worker->most_nodes;
        slice_worker_reset(worker);
    }
    return report;
}

void slice_search_run(SliceSearch *search, size_t thread, const Slice *slices, size_t count) {
    slice_worker_run(search->workers.items[thread], slices, count);
}

void slice_search_note_events(SliceSearch *search) {
    search->is_caught_up = false;
}

// One slice, as a worker has left it.
typedef struct {
    SliceWorker *worker;
    const SliceOutcome *outcome;
    const PartialResult *partial; // by collector
    ScanMemo *memos;              // by summary
} Searched;

// ---- Whether the stream can do without it

static bool is_wanted(const SliceSearch *search, const Searched *slice, size_t collector) {
    return slice->partial[collector].count > 0 &&
           !stream_collector_complete(search->stream, collector);
}

static bool is_caught(const SliceSearch *search, const Searched *slice, Passing passing) {
    return guards_have(&search->work.job->guards, slice->outcome->catching, passing);
}

static Measures measures_for(const SliceSearch *search, const Searched *slice, size_t events) {
    size_t size = events + stream_held(search->stream);
    if (size < search->block_size / BYTES_PER_EVENT_FOR_MEASURES)
        return (Measures){0};
    bool in_result = is_caught(search, slice, PASS_OUTSIDE_RESULTS);
    return (Measures){.piecemeal = is_caught(search, slice, PASS_WITH_TEXT) ||
                                   is_caught(search, slice, PASS_IF_PARENT_DECIDED) ||
                                   is_caught(search, slice, PASS_IF_ANCESTORS_DECIDED),
                      .presume = in_result || is_wanted(search, slice, 0),
                      .parts = in_result && size >= search->block_size / BYTES_PER_EVENT_FOR_PARTS};
}

static bool passes(const Stream *stream, const Guard *guard) {
    switch (guard->passing) {
    case PASS_NEVER:
        return false;
    case PASS_IF_PARENT_DECIDED:
    case PASS_IF_ANCESTORS_DECIDED:
        return stream_has_decided(stream, guard->predicate,
                                  guard->passing == PASS_IF_ANCESTORS_DECIDED);
    case PASS_WITH_TEXT:
        return stream_holds_no_open_content(stream);
    case PASS_OUTSIDE_RESULTS:
        return stream_has_taken_all(stream);
    }
    UNREACHABLE();
}

static bool can_be_left_out(const SliceSearch *search, const Searched *slice) {
    const SliceJob *job = search->work.job;
    if (!stream_allows_gap(search->stream))
        return false;
    for (size_t i = 0; i < job->guards.count; i++)
        if ((slice->outcome->catching >> i & 1) && !passes(search->stream, &job->guards.items[i]))
            return false;
    for (size_t i = 0; i < job->stream->collector_count; i++)
        if (is_wanted(search, slice, i) && slice->partial[i].count > stream_room(search->stream, i))
            return false;
    return true;
}

// ---- Handing it over. These give false if the run is over, by a failure or at the sink's wish.

static Str share_of(const Buffer *text, Share share) {
    return (Str){buffer_text(text).data + share.first, share.count};
}

// Counts the slice's top nodes among their siblings, and notes how many came before them.
static bool count_top_nodes(SliceSearch *search, const Searched *slice, Error *error) {
    Share share = slice->outcome->top_counts;
    for (size_t i = share.first; i < share.first + share.count; i++) {
        const TopCount *top = &slice->worker->top_counts.items[i];
        if (!ARRAY_EXTEND(search->earlier, (size_t)top->children.label + 1) ||
            !builder_skip_children(search->builder, top->kind, top->name, top->children.count,
                                   &search->earlier.items[top->children.label]))
            return error_memory(error);
    }
    return true;
}

static bool fill_holes(SliceSearch *search, const RecordWriter *writer, PartialResult partial,
                       Str *text, Error *error) {
    const Builder *builder = search->builder;
    buffer_clear(&search->parent_path);
    buffer_clear(&search->filled);
    if (builder->depth > 0)
        put_path(&search->parent_path, &builder->document, builder->current, &search->steps);
    put_with_holes_filled(&search->filled, buffer_text(writer->text), partial.records.first,
                          partial.records.first + partial.records.count,
                          writer->holes.list.items + partial.holes.first, partial.holes.count,
                          buffer_text(&search->parent_path), search->earlier.items);
    *text = buffer_text(&search->filled);
    return (!search->parent_path.failed && !search->filled.failed) || error_memory(error);
}

static bool hand_in(SliceSearch *search, const Searched *slice, size_t index, Error *error) {
    const SliceWorker *worker = slice->worker;
    PartialResult partial = slice->partial[index];
    Stream *stream = search->stream;
    switch (slice_yield(&search->work.job->stream->collectors[index])) {
    case YIELD_RECORDS: {
        Records records = {share_of(worker->writer->text, partial.records), partial.count,
                           partial.matched};
        return (partial.holes.count == 0 ||
                fill_holes(search, worker->writer, partial, &records.text, error)) &&
               stream_add_records(stream, index, &records);
    }
    case YIELD_COUNT:
        stream_add(stream, index, partial.count, NULL);
        return true;
    case YIELD_NUMBERS:
        stream_add(stream, index, partial.count, worker->numbers.items + partial.first_number);
        return true;
    case YIELD_ITEMS:
        return stream_add_items(stream, index, worker->items.items + partial.first_item,
                                (size_t)partial.count);
    }
    UNREACHABLE();
}

static bool hand_over(SliceSearch *search, const Searched *slice, bool is_part, Error *error) {
    SliceWorker *worker = slice->worker;
    const SliceOutcome *outcome = slice->outcome;
    if (!count_top_nodes(search, slice, error) ||
        (outcome->text.count > 0 &&
         !stream_add_text(search->stream, share_of(&worker->texts, outcome->text), slice->memos,
                          &worker->scans_text)) ||
        (is_part &&
         !stream_add_part(search->stream, share_of(worker->writer->text, outcome->part))))
        return false;
    for (size_t i = 0; i < search->work.job->stream->collector_count; i++)
        if (is_wanted(search, slice, i) && !hand_in(search, slice, i, error))
            return false;
    return true;
}

static bool adds_measure(Measures wanted, Measures taken) {
    return wanted.piecemeal > taken.piecemeal || wanted.presume > taken.presume ||
           wanted.parts > taken.parts;
}

SliceFate slice_search_take(SliceSearch *search, size_t thread, size_t index, const Slice *slice,
                            Error *error) {
    const SliceJob *job = search->work.job;
    SliceWorker *worker = search->workers.items[thread];
    Stream *stream = search->stream;
    if (index >= worker->outcomes.count || !worker->outcomes.items[index].is_searched)
        return SLICE_DECLINED;
    Searched searched = {worker, &worker->outcomes.items[index],
                         worker->partial.items + index * job->stream->collector_count,
                         job->summary_count > 0 ? worker->memos.items + index * job->summary_count
                                                : NULL};
    Measures measures = measures_for(search, &searched, slice->count);
    if (!search->is_caught_up || adds_measure(measures, search->measures)) {
        if (!stream_may_catch_up(stream, adds_measure(measures, (Measures){0}))) {
            slice_worker_note_waste(worker, slice);
            return SLICE_DECLINED;
        }
        search->is_caught_up = true;
        search->measures = measures;
        if (!stream_catch_up(stream, measures))
            return SLICE_ENDS_RUN;
    }
    size_t depth = stream_parts_depth(stream);
    if (depth < OTHER_PARTS || measures.parts)
        worker->part_depth = depth;
    if ((depth != NO_PARTS && depth != searched.outcome->part_depth) ||
        !can_be_left_out(search, &searched)) {
        // A slice that only lacks its part was searched before the worker knew of the result.
        if (depth >= OTHER_PARTS || depth == searched.outcome->part_depth)
            slice_worker_note_waste(worker, slice);
        return SLICE_DECLINED;
    }
    if (!hand_over(search, &searched, depth != NO_PARTS, error))
        return SLICE_ENDS_RUN;
    search->taken++;
    worker->wasted = 0;
    return SLICE_TAKEN;
}
