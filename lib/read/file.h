// Files, pipes and devices as sources. They are read and never mapped, so one that shrinks is an
// error and no signal.
#pragma once

#include "read/options.h"
#include "read/source.h"

typedef struct {
    Source source;
    int descriptor;
    bool owns_descriptor, is_directory, is_regular;
    uint64_t size;   // of a regular file when it was opened; those of /proc claim 0
    uint64_t offset; // the descriptor's, which is past the bytes looked ahead at
    atomic_uint_least64_t *progress;
} File;

// Standard input if `path` is NULL.
File *file_open(const char *path, const ReadOptions *options, Error *error);
bool file_would_block(const File *file);
// Makes the byte at `offset` of a regular file the next to be read.
bool file_seek(File *file, uint64_t offset, Error *error);
