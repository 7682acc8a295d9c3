// Which of the files in a directory or an archive are searched, as far as their names tell.
#pragma once

#include "xml/options.h"
#include "xpq.h"

typedef enum {
    FILE_SKIPPED,
    FILE_WANTED,
    FILE_WANTED_IF_DECLARED, // only if it begins with an XML declaration, or with -z is an archive
    FILE_WANTED_IF_ARCHIVE,
} Selection;

// A glob matches the last name of a path or, if it has slashes, as many of the last names.
bool globs_match(StringList globs, const char *path);

bool select_directory(const SearchOptions *options, const char *path);
Selection select_file(const SearchOptions *options, const ReadOptions *read, const char *path);
// The same for a member of an archive, whose directories are judged too. It writes in `name`, and
// puts it back as it was.
Selection select_member(const SearchOptions *options, const ReadOptions *read, char *name);
