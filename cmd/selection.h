// Which files and directories are searched: --include, --exclude and --exclude-dir.
#pragma once

#include "xpq.h"

#define STANDARD_INPUT_NAME "(standard input)"

typedef struct {
    const char **items;
    size_t count;
} Globs;

typedef struct {
    Globs include, exclude, exclude_dir;
} Selection;

typedef enum { FILE_SKIPPED, FILE_WANTED, FILE_WANTED_IF_DECLARED } Choice;

// A glob matches the last name of a path, or, if it has slashes, as many of the last names.
bool globs_match(const Globs *globs, const char *path);

// For what a walk comes across.
bool selection_enters(const Selection *selection, const char *directory);
Choice selection_choose(const Selection *selection, const char *path, const ReadOptions *options);
// The same for a member of an archive, with the directories on its way. `name` is put back as it
// was.
Choice selection_choose_member(const Selection *selection, char *name, const ReadOptions *options);
