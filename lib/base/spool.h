// Bytes that are appended now and read back later, in bounded memory. They stay in memory while
// they are few, and then go to a temporary file under TMPDIR. That file is private and has no name,
// so it is gone after any exit. Where none can be made, they all stay in memory. Spools leave the
// upper half of the process's descriptors to the files that must be opened.
//
// A zeroed Spool is empty and costs nothing. Several threads may read one, while none changes it.
#pragma once

#include "base/buffer.h"

enum { SPOOL_DEFAULT_BUDGET = 1 << 20 };

typedef enum {
    SPOOL_IN_MEMORY,
    SPOOL_IN_FILE,
    SPOOL_WITHOUT_FILE, // it has outgrown its budget, but no file could be made
} SpoolPlace;

typedef struct {
    size_t budget; // set by the owner: how many bytes may stay in memory; 0 for the default
    SpoolPlace place;
    int descriptor;   // for SPOOL_IN_FILE
    uint64_t written; // the first bytes are in the file: this many
    Buffer rest;      // and the others are here
} Spool;

// Fails if the disk or the memory is full. The spool is then good only for clearing or freeing.
bool spool_append(Spool *spool, Str bytes, Error *error);
// Copies out `count` bytes, all of which must have been appended.
bool spool_read(const Spool *spool, uint64_t offset, char *bytes, size_t count, Error *error);
// Forgets all but the first `size` bytes. With 0 it gives the disk space back as well.
void spool_truncate(Spool *spool, uint64_t size);
// Forgets the first `count` bytes, and moves the others. After a failure it is unchanged.
bool spool_drop_first(Spool *spool, uint64_t count, Error *error);
// Leaves it empty, with its budget.
void spool_free(Spool *spool);

// How many of the descriptors that no spool will keep are free, counted up to `most`.
size_t spool_count_spared_descriptors(size_t most);

static inline uint64_t spool_size(const Spool *spool) {
    return spool->written + spool->rest.length;
}
