#include "read/batch.h"

enum { FULL_EVENTS = 2048, FULL_BYTES = 1 << 16 };

static void push(Batch *batch, EventKind kind, size_t length) {
    if (!ARRAY_PUSH(batch->events, event_make(kind, (Str){NULL, length})))
        batch->texts.failed = true;
}

void batch_add(Batch *batch, EventKind kind, Str text) {
    push(batch, kind, text.length);
    buffer_add(&batch->texts, text);
}

void batch_append(Batch *batch, Str text) {
    if (batch->texts.failed)
        return;
    Event *last = &ARRAY_LAST(batch->events);
    *last = event_make(event_kind(*last), (Str){NULL, event_text(*last).length + text.length});
    buffer_add(&batch->texts, text);
}

void batch_add_line(Batch *batch, uint64_t line) {
    push(batch, EVENT_LINE, (size_t)line);
}

bool batch_is_full(const Batch *batch) {
    return batch->events.count >= FULL_EVENTS || batch->texts.length >= FULL_BYTES ||
           batch->texts.failed;
}

bool batch_deliver(Batch *batch, Consumer *consumer, Error *error) {
    size_t count = batch->events.count;
    if (batch->texts.failed || (count > 0 && !buffer_reserve(&batch->texts, EVENT_PADDING)))
        return error_memory(error);
    if (count == 0)
        return true;
    memset(batch->texts.data + batch->texts.length, 0, EVENT_PADDING);
    const char *text = batch->texts.data;
    for (Event *event = batch->events.items; event < batch->events.items + count; event++) {
        event->data = text;
        if (event_kind(*event) != EVENT_LINE)
            text += event_text(*event).length;
    }
    batch->events.count = 0;
    batch->texts.length = 0;
    return consumer->take(consumer, batch->events.items, count, 0);
}

void batch_free(Batch *batch) {
    free(batch->events.items);
    buffer_free(&batch->texts);
}
