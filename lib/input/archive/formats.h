// The readers of each format, for archive.c and for each other.
#pragma once

#include "input/archive/archive.h"

// How far into a file a zip archive may begin, after a script that launches it.
enum { ZIP_PREFIX_MAX = 256 << 10 };

#define ZIP_MEMBER_SIGNATURE STR("PK\3\4")
#define ZIP_END_SIGNATURE STR("PK\5\6")

// A number of `size` bytes, as zip and 7z store them.
static inline uint64_t little_endian(const char *bytes, size_t size) {
    uint64_t value = 0;
    while (size > 0)
        value = value << 8 | (unsigned char)bytes[--size];
    return value;
}

// Whether the bytes hold what looks like the local header of a zip member.
bool zip_has_member(Str bytes);
// Whether the next bytes are a tar header, sound or damaged.
bool tar_comes_next(Source *source);

Archive *zip_open(ArchiveInput input, Error *error);

// These need libarchive, and say so in a build without it.

Archive *tar_open(ArchiveInput input, Error *error);
Archive *seven_zip_open(ArchiveInput input, Error *error);
// *top gives a zip member's local header and its data. Puts a source on it that unpacks the data.
bool libarchive_unzip_push(Source **top, Libraries *libraries, Error *error);
