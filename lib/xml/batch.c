#include "xml/batch.h"

#include "base/invariant.h"

void batch_append(Batch *batch, Str text) {
    if (batch->texts.failed)
        return;
    assert(batch->events.count > 0 && event_has_text(ARRAY_LAST(batch->events)));
    Event *last = &ARRAY_LAST(batch->events);
    *last = event_make(event_kind(*last), (Str){NULL, event_text(*last).length + text.length});
    buffer_add(&batch->texts, text);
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
        if (!event_has_text(*event))
            continue;
        event->data = text;
        text += event_text(*event).length;
    }
    assert(text == batch->texts.data + batch->texts.length);
    batch->events.count = 0;
    batch->texts.length = 0;
    return consumer->take(consumer, batch->events.items, count, (Location){batch->origin, {1, 1}});
}

void batch_free(Batch *batch) {
    free(batch->events.items);
    buffer_free(&batch->texts);
}
