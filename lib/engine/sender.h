// Sends a query's results to a sink, each with the values of the job's fields.
#pragma once

#include "engine/bottom_up/bottom_up.h"
#include "engine/top_down/evaluator.h"
#include "job/job.h"
#include "job/sink.h"

typedef struct {
    // Set these in a zeroed one, and then call sender_prepare.
    const Job *job;
    Environment *environment;
    Sink *sink;
    Evaluator *evaluator;
    Plan *const *field_plans; // which the evaluator runs; NULL to use `tables` instead
    BottomUp *tables;
    // If not NULL, where the sink prints. The sending ends once that is longer than `most_text`.
    const Buffer *text;
    size_t most_text;

    // Of the query at hand.
    size_t query;
    FieldRange own;  // its fields
    bool binds_rows; // one of them reads its row as ROW_VARIABLE
    uint64_t count;  // of its results so far
    bool matched;    // one of them is a match
    double size;     // the number of them all; set it if a field reads last()

    size_t rows_at_once;
    Value *columns; // for each field, its values in that many rows
    Value *fields;  // of one row
} Sender;

// It lasts until the environment is reset. False when memory runs out.
bool sender_prepare(Sender *sender);
void sender_begin_query(Sender *sender, size_t query);

// How many more results the query's limit allows.
static inline uint64_t sender_room(const Sender *sender) {
    return sender->job->queries[sender->query].limit - sender->count;
}

// These leave out what is past the limit. False after a failure, or if the sink has had enough.
bool send_nodes(Sender *sender, NodeSet nodes);
bool send_item(Sender *sender, Item item);
// The items of any plan, as they are made.
bool send_items_of(Sender *sender, const Plan *plan, const Context *context);
