// Takes the place of libarchive.c in a build without libarchive.
#include "input/archive/formats.h"

static bool refuse(const char *what, Error *error) {
    return error_set(error, "cannot read %s: xpq was built without libarchive", what);
}

Archive *tar_open(ArchiveInput input, Error *error) {
    (void)input;
    refuse("tar files", error);
    return NULL;
}

Archive *seven_zip_open(ArchiveInput input, Error *error) {
    (void)input;
    refuse("7z files", error);
    return NULL;
}

bool libarchive_unzip_push(Source **top, Libraries *libraries, Error *error) {
    (void)top, (void)libraries;
    return refuse("a zip member that is neither stored nor deflated", error);
}
