#include "selection.h"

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

bool globs_match(const Globs *globs, const char *path) {
    for (size_t i = 0; i < globs->count; i++)
        if (glob_matches(globs->items[i], path))
            return true;
    return false;
}

bool selection_enters(const Selection *selection, const char *directory) {
    const char *slash = strrchr(directory, '/');
    const char *name = slash != NULL ? slash + 1 : directory;
    return strcmp(name, ".git") != 0 && strcmp(name, ".hg") != 0 && strcmp(name, ".svn") != 0 &&
           !globs_match(&selection->exclude_dir, directory);
}

Choice selection_choose(const Selection *selection, const char *path, const ReadOptions *options) {
    if (globs_match(&selection->exclude, path))
        return FILE_SKIPPED;
    if (selection->include.count > 0)
        return globs_match(&selection->include, path) ? FILE_WANTED : FILE_SKIPPED;
    return name_suggests_xml(path, options) ? FILE_WANTED : FILE_WANTED_IF_DECLARED;
}

Choice selection_choose_member(const Selection *selection, char *name, const ReadOptions *options) {
    if (str_starts_with(str_from(name), STR("./")))
        name += 2;
    for (char *slash = strchr(name, '/'); slash != NULL; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        bool enters = selection_enters(selection, name);
        *slash = '/';
        if (!enters)
            return FILE_SKIPPED;
    }
    return selection_choose(selection, name, options);
}
