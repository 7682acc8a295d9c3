// What libarchive reads: bzip2, xz and zstd streams, and zip and tar files.
#pragma once

#include "read/file.h"

typedef enum {
    PACKING_NONE,
    PACKING_GZIP,
    PACKING_BZIP2,
    PACKING_XZ,
    PACKING_ZSTD,
    PACKING_ZIP,
    PACKING_TAR
} Packing;

// By the first bytes. It waits for none that a parser of XML would not need.
Packing packing_of(Source *source);
const char *packing_name(Packing packing);

// The decompressed bytes of `below`, whatever its compression.
Source *unpack_stream(Source *below, Packing packing, Libraries *libraries, Error *error);

typedef struct Unpacker Unpacker;

// `seekable` is the file that `packed` is, if it can be read in any order, else NULL.
Unpacker *unpacker_open(Source *packed, File *seekable, Packing packing, Libraries *libraries,
                        Error *error);
// The next regular file and its name. The caller pops the source before it calls again. NULL after
// the last, or with an error.
Source *unpacker_next(Unpacker *unpacker, const char **name, Error *error);
void unpacker_close(Unpacker *unpacker);
