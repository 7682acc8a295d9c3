// Where an engine sends results: all of the first query's, then all of the second's, and so on.
#pragma once

#include "eval/value.h"

// Arguments last only for the call. Calls come one at a time, though not always from one thread.
// Returning false ends the run: as a failure if the run's Error has been set, else as an answer.
typedef struct Sink Sink;
struct Sink {
    // The document is sure to hold only what the job asked for, and node numbers may change from
    // one call to the next. `fields` has a value for each field of the job; a node-set among them
    // is cut to its first node.
    bool (*node)(Sink *self, size_t query, const Document *document, Node node,
                 const Value *fields);
    // Only when the input has been read without a fault, as far as it will be.
    bool (*scalar)(Sink *self, size_t query, Value value);
    // The input is about to block: a moment to flush.
    bool (*waiting)(Sink *self);
};
