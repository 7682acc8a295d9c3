// Replaces a file with new content, so that whatever happens the file is whole, old or new.
#pragma once

#include "base/temporaries.h"
#include "input/input.h"

// Fails if the input, which was opened from `path`, may not be replaced: it is no regular file, is
// compressed or an archive, or is read-only. Its kind must be known (input_kind).
bool replacement_is_allowed(const Input *input, const char *path, Error *error);

typedef struct Replacement Replacement;

// The most that one holds at once: the directory, and the new file.
enum { DESCRIPTORS_PER_REPLACEMENT = 2 };

// Begins an empty temporary file beside the one that `path` leads to. All is borrowed.
// `temporaries` may be NULL.
Replacement *replacement_begin(const Input *input, const char *path, Temporaries *temporaries,
                               Error *error);
// It keeps no buffer, so the pieces should be large.
bool replacement_write(Replacement *replacement, Str bytes, Error *error);
// Flushes the new file and puts it in the place of the old, unless that has changed since it was
// opened. After a failure the old file stays, unless only the directory could not be flushed.
bool replacement_commit(Replacement *replacement, Error *error);
// Unless it was committed, no trace of it stays. It may be NULL.
void replacement_free(Replacement *replacement);
