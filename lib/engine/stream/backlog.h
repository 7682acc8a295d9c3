// Events that a scout has had and the stream has not, kept in a Spool. A zeroed Backlog is empty.
#pragma once

#include "base/array.h"
#include "base/spool.h"
#include "xml/event.h"

// An array of events as a Consumer takes it, or the beginning of an input.
typedef struct {
    const Event *events; // NULL for the beginning of an input
    size_t count;
    Location base;
    Str file; // that input's name
} EventRun;

typedef struct {
    Spool spool;
    Buffer bytes; // of the run being written or read
    ARRAY(Event) events;
} Backlog;

bool backlog_append(Backlog *backlog, const EventRun *run, Error *error);
// Reads the run at *offset, and moves that to the next. The run lasts until the next call of
// either.
bool backlog_read(Backlog *backlog, uint64_t *offset, EventRun *run, Error *error);
void backlog_free(Backlog *backlog);

// The offset after the last run.
static inline uint64_t backlog_end(const Backlog *backlog) {
    return spool_size(&backlog->spool);
}
