// Collects events for a consumer, with copies of their texts, for a parser whose own texts do not
// last. A zeroed Batch is empty. A lack of memory is reported on delivery.
#pragma once

#include "base/array.h"
#include "base/buffer.h"
#include "xml/event.h"

typedef struct {
    ARRAY(Event) events; // their texts lie end to end in `texts`; pointers are set on delivery
    Buffer texts;        // its `failed` stands for the whole batch
    uint64_t origin;     // the offset of the events' base, whose position is 1:1
} Batch;

// An event whose text the caller has just added to `texts`, from the offset `start` on.
static inline void batch_add_written(Batch *batch, EventKind kind, size_t start) {
    if (!ARRAY_PUSH(batch->events, event_make(kind, (Str){NULL, batch->texts.length - start})))
        batch->texts.failed = true;
}

static inline void batch_add(Batch *batch, EventKind kind, Str text) {
    size_t start = batch->texts.length;
    buffer_add(&batch->texts, text);
    batch_add_written(batch, kind, start);
}

static inline void batch_add_textless(Batch *batch, Event event) {
    if (!ARRAY_PUSH(batch->events, event))
        batch->texts.failed = true;
}

// Whether it is time to deliver. More can always be added.
static inline bool batch_is_full(const Batch *batch) {
    enum { FULL_EVENTS = 2048, FULL_BYTES = 1 << 16 };
    return batch->events.count >= FULL_EVENTS || batch->texts.length >= FULL_BYTES ||
           batch->texts.failed;
}

// Lengthens the last event's text.
void batch_append(Batch *batch, Str text);
// Empties the batch. False if memory ran out or the consumer has had enough.
bool batch_deliver(Batch *batch, Consumer *consumer, Error *error);
void batch_free(Batch *batch);

// A place to return to, until the next delivery.
typedef struct {
    size_t event_count, text_length;
} BatchMark;

static inline BatchMark batch_mark(const Batch *batch) {
    return (BatchMark){batch->events.count, batch->texts.length};
}

static inline void batch_roll_back(Batch *batch, BatchMark mark) {
    batch->events.count = mark.event_count;
    batch->texts.length = mark.text_length;
}
