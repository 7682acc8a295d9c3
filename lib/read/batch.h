// Collects events whose texts are short-lived into runs for a consumer. Zeroed, it is empty.
#pragma once

#include "base/array.h"
#include "base/buffer.h"
#include "read/event.h"

typedef struct {
    ARRAY(Event) events; // their texts lie end to end in `texts`; pointers are set on delivery
    Buffer texts;        // its `failed` stands for the whole batch
} Batch;

void batch_add(Batch *batch, EventKind kind, Str text);
// Lengthens the last event's text.
void batch_append(Batch *batch, Str text);
void batch_add_line(Batch *batch, uint64_t line);
bool batch_is_full(const Batch *batch);
// Empties the batch. False if memory ran out or the consumer has had enough.
bool batch_deliver(Batch *batch, Consumer *consumer, Error *error);
void batch_free(Batch *batch);
