// The files to search, in a fixed order: operands as given, directories in byte order of names.
#pragma once

#include "settings.h"

#include <sys/stat.h>

typedef struct {
    Buffer path; // ends in a NUL, which is not counted
    Choice choice;
    bool is_standard_input;
    bool may_block; // it is standard input, or no regular file
    bool is_output; // standard output goes to it
    int failure;    // an errno, if the walk has already failed here
} Target;

typedef struct WalkLevel WalkLevel;

typedef struct {
    const Settings *settings;
    size_t next_operand;
    ARRAY(WalkLevel) levels; // the open directories
    Buffer path;
    bool met_directory;
    bool output_is_file;
    struct stat output;
} Walk;

void walk_init(Walk *walk, const Settings *settings);
void walk_free(Walk *walk);
// False at the end. It reuses the memory of `target`, which begins zeroed.
bool walk_next(Walk *walk, Target *target);
