// The files that a run has reached, so that none is edited twice. A file is known by its directory
// and its name there, since replacing it gives it a new inode. So two hard links are two files.
#pragma once

#include "base/error.h"
#include "base/intern.h"

// Zeroed, it is empty.
typedef struct {
    Interner directories; // by device and inode
    Interner names;       // each in the space of its directory
} VisitedFiles;

// A path that leads nowhere counts as new. It fails only when memory runs out.
bool visited_add(VisitedFiles *visited, const char *path, bool *is_new, Error *error);
void visited_free(VisitedFiles *visited);
