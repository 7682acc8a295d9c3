#include "search/why/load.h"

enum { START_BYTES = 8 << 20, NODE_BYTES = 20 }; // as the node array stores them

const CompiledJob *why_compile(const Job *job, Arena *arena, Error *error) {
    Job whole = *job;
    whole.namespaces = true;
    whole.stop_early = false;
    return job_compile(&whole, &(EngineOptions){.whole_document = true}, arena, error);
}

static bool stop_at_result(Sink *self, const Result *result) {
    (void)self, (void)result;
    return false;
}

Sink why_sink(void) {
    return (Sink){.result = stop_at_result, .notice = sink_ignore_notice};
}

// Stands between a reader and the engine, and passes events on until it has passed enough.
typedef struct {
    Consumer consumer; // first, so that it leads back here
    Consumer *engine;
    uint64_t bytes;
    ptrdiff_t depth;
    bool is_cut, has_failed; // the second is the engine's failure
} Cutter;

static bool take_until_full(Consumer *self, const Event *events, size_t count, Location base) {
    Cutter *cutter = (Cutter *)self;
    size_t taken = 0;
    for (; taken < count; taken++) {
        Event event = events[taken];
        EventKind kind = event_kind(event);
        // Before these, no start tag is half taken.
        cutter->is_cut = cutter->bytes > START_BYTES && (kind == EVENT_START || kind == EVENT_TEXT);
        if (cutter->is_cut)
            break;
        // Text counts by its length alone, since the pieces in which it comes may vary.
        if (event_has_text(event))
            cutter->bytes += event_text(event).length + (kind != EVENT_TEXT ? NODE_BYTES : 0);
        cutter->depth += event_depth_change(event);
    }
    cutter->has_failed = taken > 0 && !cutter->engine->take(cutter->engine, events, taken, base);
    return !cutter->has_failed && !cutter->is_cut;
}

typedef struct {
    Inputs inputs; // first, so that it leads back here
    Inputs *whole;
    Cutter cutter;
} Start;

static bool read_start(Inputs *self, Reader *reader, unsigned threads, Consumer *consumer,
                       ReadReport *report, Error *error) {
    Start *start = (Start *)self;
    Cutter *cutter = &start->cutter;
    Error fault = {0};
    cutter->engine = consumer;
    if (!inputs_read(start->whole, reader, threads, &cutter->consumer, report, &fault))
        cutter->is_cut = true;
    Event end = event_of_end(0);
    for (; cutter->depth > 0 && !cutter->has_failed; cutter->depth--)
        cutter->has_failed = !consumer->take(consumer, &end, 1, (Location){0});
    return !fault.from_system || error_copy(error, &fault);
}

static bool next_input(Inputs *self, const ReadReport *report, Error *error) {
    Start *start = (Start *)self;
    Inputs *whole = start->whole;
    bool has_next = !start->cutter.is_cut && whole->next != NULL;
    if (has_next && !whole->next(whole, report, error))
        return false;
    self->input = has_next ? whole->input : NULL;
    self->name = whole->name;
    return true;
}

static void stop_reading(Inputs *self) {
    inputs_stop_reading(((Start *)self)->whole);
}

bool why_load_start(Engine *engine, Inputs *inputs, bool *is_cut, Error *error) {
    Start start = {.inputs = {inputs->input, inputs->name, next_input, read_start, stop_reading},
                   .whole = inputs,
                   .cutter.consumer = {take_until_full, consumer_never_pause}};
    Sink sink = why_sink();
    bool loaded = engine_search(engine, &start.inputs, 1, &sink, &(EngineReport){0}, error);
    *is_cut = start.cutter.is_cut;
    return loaded;
}
