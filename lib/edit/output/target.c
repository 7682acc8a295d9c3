// realpath() would fail where open() does not: below a directory that is closed, or very deep.
#include "edit/output/target.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

enum { MOST_LINKS = 64 }; // more than any system follows

static bool fail(int cause) {
    errno = cause;
    return false;
}

bool target_find(const char *path, Target *target) {
    char *whole = target->directory, *link = target->name;
    if (strlen(path) >= PATH_MAX)
        return fail(ENAMETOOLONG);
    memcpy(whole, path, strlen(path) + 1);
    for (int links = 0; links <= MOST_LINKS; links++) {
        char *slash = strrchr(whole, '/');
        char *name = slash != NULL ? slash + 1 : whole;
        ssize_t length = readlink(whole, link, PATH_MAX);
        if (length < 0 && errno != EINVAL)
            return false;
        if (length < 0) {
            memcpy(target->name, name, strlen(name) + 1);
            if (name == whole)
                *name++ = '.';
            *name = '\0';
            return true;
        }
        char *place = length > 0 && link[0] == '/' ? whole : name;
        if (length >= whole + PATH_MAX - place)
            return fail(ENAMETOOLONG);
        memcpy(place, link, (size_t)length);
        place[length] = '\0';
    }
    return fail(ELOOP);
}
