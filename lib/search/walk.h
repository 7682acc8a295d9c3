// The files to search, in a fixed order: operands as given, directories in byte order of names.
#pragma once

#include "base/array.h"
#include "search/selection.h"

#include <sys/stat.h>

// A file that the walk has come to, and not yet opened.
typedef struct {
    Buffer path; // ends in a NUL, which is not counted
    Selection selection;
    bool is_standard_input;
    bool is_in_directory; // else it is an operand
    bool may_block;       // it is standard input, or no regular file
    bool is_output;       // the search's output goes to it
    int failure;          // an errno, if the walk has already failed here
} FoundFile;

typedef struct WalkLevel WalkLevel;

typedef struct {
    const SearchOptions *options;
    const ReadOptions *read;
    size_t next_operand;
    ARRAY(WalkLevel) levels; // the directories that it is inside, outermost first
    Buffer path;
    bool met_directory;
    bool guards_output; // the output goes to a regular file, which `output` identifies
    struct stat output;
} Walk;

// Only a search that `prints_as_it_reads` could feed on its own output for ever.
void walk_init(Walk *walk, const SearchOptions *options, const ReadOptions *read,
               bool prints_as_it_reads);
void walk_free(Walk *walk);
// False at the end. It reuses the memory of `file`, which begins zeroed; the caller frees its path.
bool walk_next(Walk *walk, FoundFile *file);
