// Keeps the printed results of one document in order, when an engine sends them out of it: all of
// the first query's, then all of the second's; and a large result before those that lie inside it.
// What cannot go out yet waits as text, in a temporary file if there is much.
#pragma once

#include "markup/spooled_output.h"
#include "print/large.h"

typedef struct {
    Output *out;
    struct QueuedQuery *queries;
    size_t query_count;
    size_t current; // the first query that is not finished, whose results go straight out
    Error *error;
} ResultQueue;

// False when memory runs out. Either way it is to be freed.
bool queue_init(ResultQueue *queue, size_t query_count);
void queue_free(ResultQueue *queue);

// Starts afresh for a document. Both pointers are borrowed, and `error` gets every failure.
void queue_begin(ResultQueue *queue, Output *out, Error *error);
// Drops whatever is still waiting, as after a fault.
void queue_clear(ResultQueue *queue);

// Where the next whole result of a query is to be printed. It is good until the next call.
Output *queue_output(ResultQueue *queue, size_t query);
// Prints a part of a large result; for the other arguments see large_result_begin.
bool queue_print_part(ResultQueue *queue, Printer *printer, size_t query, const Document *document,
                      const ResultPart *part, const Value *fields, bool preserved);
// Forgets what has been printed for a query that has been waiting all along.
void queue_drop(ResultQueue *queue, size_t query);
// The query will have no more results. It may be said twice.
bool queue_finish(ResultQueue *queue, size_t query);
