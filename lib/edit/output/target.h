// The entry in a directory that a path leads to, once symbolic links have been followed.
#pragma once

#include <limits.h>
#include <stdbool.h>

typedef struct {
    char directory[PATH_MAX]; // a path, which may be relative
    char name[PATH_MAX];
} Target;

// Sets errno if it fails. The answer does not change when a file is renamed over the entry.
bool target_find(const char *path, Target *target);
