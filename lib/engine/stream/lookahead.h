// Feeds a stream, and keeps its window small where an answer comes late.
//
// In //tag/.. the outermost element may have a tag for its last child. Until that is known, it and
// all the results inside it would have to be held. So when the window outgrows its budget, the
// stream stops, and a scout goes on in its place. The scout is a copy that sends nothing and so
// holds little; it only finds out the late answers. The events that it passes wait in a backlog, in
// a temporary file. Once the stream has the answers that it lacked it works the backlog off, and if
// it catches up, the scout is dropped and all is as before.
//
// If the backlog grows long and the input is a file, the reading is given up instead. The file is
// then read from its start for a scout, and once more for the stream, which leaves out the results
// that it has sent. Findings name nodes by their serial numbers, so those readings must deliver
// every node: what else a projection lets through differs from one reading to the next.
#pragma once

#include "engine/stream/stream.h"

typedef struct Lookahead Lookahead;

// It borrows the stream. `budget` is in bytes; 0 for the default. NULL when memory runs out.
Lookahead *lookahead_new(Stream *stream, size_t budget);
void lookahead_free(Lookahead *lookahead);

// In place of stream_begin.
void lookahead_begin(Lookahead *lookahead, Sink *sink, bool can_read_again);

// These give false if the reading is over early: by a failure, which is in the Error of the
// stream's environment, because the answer is complete, or for another reading.

// In place of builder_begin_file and builder_take.
bool lookahead_begin_file(Lookahead *lookahead, Str name);
bool lookahead_take(Lookahead *lookahead, const Event *events, size_t count, Location base);
// In place of stream_advance.
bool lookahead_advance(Lookahead *lookahead, bool urgent);
// In place of builder_end and stream_decide. The input has ended, or else has had a fault.
bool lookahead_end(Lookahead *lookahead, bool well_read);

// What an urgent advance would cost, in nodes or their equivalent.
size_t lookahead_urgent_cost(const Lookahead *lookahead);

typedef enum { READ_NO_MORE, READ_AS_BEFORE, READ_EVERY_NODE } NextReading;
// Call it after each reading, however that has ended. It may take back the reading's failure.
NextReading lookahead_next_reading(Lookahead *lookahead);
// Begins that reading, and the builder's document. False after a failure.
bool lookahead_begin_reading(Lookahead *lookahead);
