// gzip, bzip2, xz and zstd as sources. Every checksum is checked, and a cut is a fault.
//
// A file may hold several streams of one compression, with whitespace or NULs between and after
// them. Other trailing bytes are a fault, which --recover gets past.
#pragma once

#include "input/source/source.h"
#include "xml/options.h"

typedef enum { COMPRESSION_GZIP, COMPRESSION_BZIP2, COMPRESSION_XZ, COMPRESSION_ZSTD } Compression;

// How many bytes compression_of needs.
enum { COMPRESSION_MAGIC_MAX = 6 };

// Whether the bytes begin a compressed stream, and of which kind.
bool compression_of(Str head, Compression *compression);

typedef struct {
    Compression compression;
    const char *name; // of the format in messages; NULL for that of the compression
    unsigned threads; // with 1, none is started
    const ReadOptions *options;
} Decompression;

// Puts sources on top of *top that give its bytes decompressed. *top is the top of the stack
// afterwards, even on failure.
bool decompress_push(Source **top, Decompression how, Error *error);
