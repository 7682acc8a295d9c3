// An Output whose bytes are kept for later: in memory while they are few, else in a temporary file.
#pragma once

#include "base/spool.h"
#include "markup/output.h"

typedef struct {
    Output output; // first, so that it leads back here
    Spool spool;   // the bytes before those in the output's buffer
    Error *error;  // gets the reason if the spool fails, which fails the buffer too
} SpooledOutput;

// About `budget` bytes may stay in memory.
void spooled_init(SpooledOutput *kept, size_t budget, Error *error);
void spooled_free(SpooledOutput *kept);

static inline uint64_t spooled_size(const SpooledOutput *kept) {
    return spool_size(&kept->spool) + kept->output.buffer.length;
}

// Forgets all but the first `size` bytes.
void spooled_truncate(SpooledOutput *kept, uint64_t size);

// Writes bytes [from, to) to `out`, through `escaper` unless that is NULL. False after a failure,
// which may be that of an earlier write to `kept`.
bool spooled_copy(SpooledOutput *kept, uint64_t from, uint64_t to, const Escaper *escaper,
                  Output *out);
// Copies them all, and forgets them.
bool spooled_move(SpooledOutput *kept, const Escaper *escaper, Output *out);
