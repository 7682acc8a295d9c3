#include "search/selection.h"

#include "base/temporaries.h"
#include "input/open.h"

#include <fnmatch.h>

static bool glob_matches(const char *glob, const char *path) {
    while (fnmatch(glob, path, FNM_PATHNAME) != 0) {
        path = strchr(path, '/');
        if (path == NULL)
            return false;
        path++;
    }
    return true;
}

bool globs_match(StringList globs, const char *path) {
    for (size_t i = 0; i < globs.count; i++)
        if (glob_matches(globs.items[i], path))
            return true;
    return false;
}

bool select_directory(const SearchOptions *options, const char *path) {
    const char *slash = strrchr(path, '/');
    const char *name = slash != NULL ? slash + 1 : path;
    return strcmp(name, ".git") != 0 && strcmp(name, ".hg") != 0 && strcmp(name, ".svn") != 0 &&
           !globs_match(options->exclude_dir, path);
}

Selection select_file(const SearchOptions *options, const ReadOptions *read, const char *path) {
    if (is_temporary_path(path) || globs_match(options->exclude, path))
        return FILE_SKIPPED;
    if (options->include.count == 0)
        return name_suggests_xml(path, read) ? FILE_WANTED : FILE_WANTED_IF_DECLARED;
    if (globs_match(options->include, path))
        return FILE_WANTED;
    // An archive is searched like a directory, so --include is for its members.
    return options->archives ? FILE_WANTED_IF_ARCHIVE : FILE_SKIPPED;
}

Selection select_member(const SearchOptions *options, const ReadOptions *read, char *name) {
    if (str_starts_with(str_from(name), STR("./")))
        name += 2;
    for (char *slash = strchr(name, '/'); slash != NULL; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        bool entered = select_directory(options, name);
        *slash = '/';
        if (!entered)
            return FILE_SKIPPED;
    }
    return select_file(options, read, name);
}
