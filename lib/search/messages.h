// Errors, warnings and reports that wait for their turn to reach the front end.
#pragma once

#include "xml/options.h"
#include "xpq.h"

// Copies of messages, packed end to end. A zeroed one is empty. If memory runs out, the messages
// from then on give way to one error that says so.
typedef struct {
    Buffer bytes;
} MessageQueue;

void messages_add(MessageQueue *queue, Message message);
// A warning for each kind of repair that was made.
void messages_add_repairs(MessageQueue *queue, Str file, const ReadReport *report);

static inline bool messages_are_waiting(const MessageQueue *queue) {
    return queue->bytes.length > 0 || queue->bytes.failed;
}

// Hands them over in order, and empties the queue. Gives whether any was an error.
bool messages_deliver(MessageQueue *queue, Frontend *frontend);
void messages_free(MessageQueue *queue);
