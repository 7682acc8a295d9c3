// Makes compressed data and archives for tests, with the libraries that the build has found.
#pragma once

#include "base/buffer.h"
#include "input/unpack/decompress.h"

// Appends one stream. With `in_blocks` it has many small blocks that threads can share, or for gzip
// a header with every optional field. False if xpq was built without the library.
bool pack(Compression compression, Str text, bool in_blocks, Buffer *out);

typedef struct {
    const char *name, *content;
} PackedFile;

// Appends an archive in a format and with options as libarchive names them, such as "zip" and
// "compression=store". False if xpq was built without libarchive.
bool pack_archive(const char *format, const char *options, const PackedFile *files, size_t count,
                  Buffer *out);
