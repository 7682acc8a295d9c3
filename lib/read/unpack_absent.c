// Takes the place of unpack.c in a build without libarchive.
#include "read/unpack.h"

static void *refuse(Packing packing, Error *error) {
    error_set(error, "cannot read %s files: xpq was built without libarchive",
              packing_name(packing));
    return NULL;
}

Source *unpack_stream(Source *below, Packing packing, Libraries *libraries, Error *error) {
    (void)below, (void)libraries;
    return refuse(packing, error);
}

Unpacker *unpacker_open(Source *packed, File *seekable, Packing packing, Libraries *libraries,
                        Error *error) {
    (void)packed, (void)seekable, (void)libraries;
    return refuse(packing, error);
}

Source *unpacker_next(Unpacker *unpacker, const char **name, Error *error) {
    (void)unpacker, (void)name;
    return refuse(PACKING_ZIP, error);
}

void unpacker_close(Unpacker *unpacker) {
    (void)unpacker;
}
