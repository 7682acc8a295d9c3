// Files, pipes and devices as sources. They are read and never mapped, so that a file that shrinks
// is an error like any other, and no signal.
#pragma once

#include "input/source/source.h"
#include "xml/options.h"

#include <sys/stat.h>

// What tells whether a regular file has been written to, or replaced.
typedef struct {
    ino_t inode;
    off_t size;
    struct timespec modified, changed;
    mode_t mode;
    uid_t owner;
    gid_t group;
    bool may_lose_a_name; // it has several, or has lost its last
} FileStamp;

bool file_stamps_equal(FileStamp a, FileStamp b);

typedef struct File {
    Source source;
    int descriptor;
    bool owns_descriptor, is_directory, is_regular;
    // These describe a regular file as it was when opened. Those of /proc claim a size of 0.
    uint64_t size;
    uint64_t start; // not 0 if it is standard input, and another program has read some of it
    FileStamp stamp;
    bool must_not_change; // it is being read again, so every read checks that it is the same
    uint64_t offset;      // the descriptor's, which is past the bytes that are buffered
    atomic_uint_least64_t *progress;
} File;

// Standard input if `path` is NULL.
File *file_open(const char *path, const ReadOptions *options, Error *error);
bool file_would_block(const File *file);

// Whether its bytes can be read in any order, and again. The functions below need that.
static inline bool file_is_seekable(const File *file) {
    return file->is_regular && file->size > file->start;
}

// Makes the byte at `offset` the next to be read.
bool file_seek(File *file, uint64_t offset, Error *error);
// Reads exactly `count` bytes, which lie within the file's size. Any thread may.
bool file_read_at(const File *file, uint64_t offset, char *bytes, size_t count, Error *error);
// Fails if the file's size, times or permissions are not what they were when it was opened.
bool file_check_unchanged(const File *file, Error *error);
// Counts bytes as read, for the progress line.
void file_add_progress(const File *file, uint64_t count);
