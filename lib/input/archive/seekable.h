// An archive's bytes in any order. zip and 7z files list their members at their end, so one that
// comes from a pipe, or is itself compressed, is first copied to a spool.
#pragma once

#include "base/spool.h"
#include "input/archive/archive.h"

typedef struct {
    const File *file; // or NULL, if the bytes are in the copy
    Spool copy;
    uint64_t size;
} Seekable;

// Call seekable_close afterwards, even on failure.
bool seekable_open(Seekable *seekable, ArchiveInput input, Error *error);
void seekable_close(Seekable *seekable);
// Reads exactly `count` bytes, which lie within its size. Any thread may.
bool seekable_read(const Seekable *seekable, uint64_t offset, char *bytes, size_t count,
                   Error *error);
