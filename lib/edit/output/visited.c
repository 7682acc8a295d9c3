#include "edit/output/visited.h"

#include "edit/output/target.h"

#include <errno.h>
#include <sys/stat.h>

bool visited_add(VisitedFiles *visited, const char *path, bool *is_new, Error *error) {
    Target target;
    struct stat status;
    *is_new = true;
    if (!target_find(path, &target) || stat(target.directory, &status) != 0)
        return errno != ENOMEM || error_memory(error);
    Str device = {(const char *)&status.st_dev, sizeof status.st_dev};
    uint32_t directory = intern(&visited->directories, status.st_ino, device);
    size_t known = visited->names.keys.count;
    if (directory == NOT_INTERNED ||
        intern(&visited->names, directory, str_from(target.name)) == NOT_INTERNED)
        return error_memory(error);
    *is_new = visited->names.keys.count > known;
    return true;
}

void visited_free(VisitedFiles *visited) {
    intern_free(&visited->directories);
    intern_free(&visited->names);
}
