// zip, tar and 7z files, as a series of entries. No file in one is passed over in silence: one that
// cannot be read is an entry whose source has a fault, and damage that hides entries is an error.
#pragma once

#include "input/source/file.h"

typedef enum { ARCHIVE_IS_ZIP, ARCHIVE_IS_TAR, ARCHIVE_IS_7Z } ArchiveFormat;

enum { TAR_BLOCK = 512 };

// A tar file begins with its first member's name, which may look like the start of any other
// format. So ask this first: whether the bytes begin with a block that has a tar header's checksum.
bool archive_has_tar_checksum(Str header);
// Whether the next bytes begin an archive, and of which format.
bool archive_format_of(Source *source, ArchiveFormat *format);
// Whether a file that can seek ends as a zip file does, whatever program precedes the archive.
bool archive_ends_as_zip(const File *file);
// Whether all that is left of the source is what tar writes for no files: nothing but zeros.
bool archive_is_empty_tar(Source *source);
const char *name_of_archive_format(ArchiveFormat format);

// Where an archive is read from. All of it is borrowed.
typedef struct {
    Source *bytes;
    const File *file; // the same as `bytes`, if that is a file that can seek; else NULL
    unsigned threads;
    const ReadOptions *options;
} ArchiveInput;

// A file in an archive. Directories, devices and symbolic links are left out.
typedef struct {
    const char *name;
    Source *bytes;           // the top of a stack, which the caller closes before the next entry
    const char *link_target; // the earlier entry of which this is a hard link; or NULL
    bool has_lost_name;      // `name` is a stand-in, and the archive will end with an error
    bool has_checksum;       // any fault of `bytes` casts doubt on those that came before it
    bool may_be_symlink;     // its mode says so, but no checksum covers that
} ArchiveEntry;

typedef struct Archive Archive;

// Each format's reader embeds this as its first member.
struct Archive {
    // In the order in which they are stored; names last until the next call. False after the last,
    // or with an error.
    bool (*next)(Archive *self, ArchiveEntry *entry, Error *error);
    void (*close)(Archive *self);
};

Archive *archive_open(ArchiveFormat format, ArchiveInput input, Error *error);
