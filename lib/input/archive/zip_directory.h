// The central directory of a zip file: the list of its members, which stands at its end. The
// records are those of PKWARE's APPNOTE.TXT, section 4.3.
//
// libarchive's reader is not used for this. It takes the directory of a stored jar for that of a
// zip file that was cut short, misses one behind a long comment, and drops members in silence.
#pragma once

#include "base/array.h"
#include "input/archive/seekable.h"

typedef struct {
    Str name;         // in whatever encoding its maker used
    Str unicode_path; // that extra field; empty if there is none
    uint64_t offset;  // of its local header in the file
    uint64_t packed_size, size;
    uint32_t crc;
    uint16_t method, flags;
    bool is_from_unix, has_symlink_mode;
} ZipMember;

typedef struct {
    char *bytes;              // into which the names point
    ARRAY(ZipMember) members; // by offset
} ZipDirectory;

// Fills a zeroed directory. Call zip_directory_free afterwards, even on failure.
bool zip_directory_read(ZipDirectory *directory, const Seekable *file, Error *error);
void zip_directory_free(ZipDirectory *directory);

typedef enum { ZIP_FIELD_ZIP64 = 0x0001, ZIP_FIELD_UNICODE_PATH = 0x7075 } ZipFieldKind;

// The data of the first field of that kind among a header's extra fields; empty if there is none.
Str zip_extra_field(Str fields, ZipFieldKind kind);
