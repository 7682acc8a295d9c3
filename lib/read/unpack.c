#include "read/unpack.h"

#include "config.h"
#include "read/libraries.h"

#include <archive.h>
#include <archive_entry.h>
#include <errno.h>
#include <locale.h>
#include <stdlib.h>

// clang-format off
#define ARCHIVE_FUNCTIONS(F)                                                                       \
    F(archive_read_new) F(archive_read_free) F(archive_read_open1) F(archive_read_data)            \
    F(archive_read_set_read_callback) F(archive_read_set_seek_callback)                            \
    F(archive_read_set_callback_data) F(archive_read_next_header) F(archive_read_header_position)  \
    F(archive_read_support_filter_bzip2) F(archive_read_support_filter_xz)                         \
    F(archive_read_support_filter_zstd) F(archive_read_support_format_raw)                         \
    F(archive_read_support_format_empty) F(archive_read_support_format_tar)                        \
    F(archive_read_support_format_zip_seekable) F(archive_read_support_format_zip_streamable)      \
    F(archive_filter_bytes) F(archive_filter_code) F(archive_errno) F(archive_error_string)        \
    F(archive_entry_filetype) F(archive_entry_hardlink) F(archive_entry_pathname)
// clang-format on

typedef struct {
    ARCHIVE_FUNCTIONS(LIBRARY_MEMBER)
} Libarchive;

struct Unpacker {
    const Libarchive *api;
    struct archive *archive;
    Packing packing;
    Source *packed;
    File *seekable;
    int64_t supplied; // bytes handed to libarchive
    locale_t utf8;    // libarchive gives names in the locale's encoding, or not at all
};

// The data of the entry that libarchive is at.
typedef struct {
    Source source;
    Unpacker *unpacker;
} Entry;

static bool fail(const Unpacker *unpacker, Error *error) {
    if (!source_is_sound(unpacker->packed, error))
        return false;
    if (unpacker->api->archive_errno(unpacker->archive) == ENOMEM)
        return error_memory(error);
    const char *cause = unpacker->api->archive_error_string(unpacker->archive);
    Str detail = str_trim(str_from(cause != NULL ? cause : ""));
    return error_set(error, "damaged, truncated or unsupported %s data%s%.*s",
                     packing_name(unpacker->packing), detail.length > 0 ? ": " : "",
                     STR_SHOWN(detail));
}

static la_ssize_t supply(struct archive *archive, void *context, const void **bytes) {
    (void)archive;
    Unpacker *unpacker = context;
    Str next = source_peek(unpacker->packed, 1);
    source_skip(unpacker->packed, next.length);
    unpacker->supplied += (int64_t)next.length;
    *bytes = next.data;
    return next.length == 0 && unpacker->packed->fault.failed ? -1 : (la_ssize_t)next.length;
}

static la_int64_t seek(struct archive *archive, void *context, la_int64_t offset, int whence) {
    (void)archive;
    File *file = ((Unpacker *)context)->seekable;
    if (whence == SEEK_CUR)
        offset += (la_int64_t)(file->offset - source_buffered(&file->source));
    else if (whence == SEEK_END)
        offset += (la_int64_t)file->size;
    return offset >= 0 && file_seek(file, (uint64_t)offset, &file->source.fault) ? offset
                                                                                 : ARCHIVE_FATAL;
}

static int support_packing(const Unpacker *unpacker) {
    const Libarchive *api = unpacker->api;
    struct archive *archive = unpacker->archive;
    if (unpacker->packing == PACKING_TAR)
        return api->archive_read_support_format_tar(archive);
    if (unpacker->packing == PACKING_ZIP && unpacker->seekable == NULL)
        return api->archive_read_support_format_zip_streamable(archive);
    if (unpacker->packing == PACKING_ZIP) {
        api->archive_read_set_seek_callback(archive, seek);
        return api->archive_read_support_format_zip_seekable(archive);
    }
    api->archive_read_support_format_raw(archive);
    api->archive_read_support_format_empty(archive);
    // These warn if they would run another program, which we take as a refusal.
    return unpacker->packing == PACKING_BZIP2 ? api->archive_read_support_filter_bzip2(archive)
           : unpacker->packing == PACKING_XZ  ? api->archive_read_support_filter_xz(archive)
                                              : api->archive_read_support_filter_zstd(archive);
}

Unpacker *unpacker_open(Source *packed, File *seekable, Packing packing, Libraries *libraries,
                        Error *error) {
    const Library library = {LIBRARY_LIBARCHIVE, XPQ_LIBARCHIVE, ARCHIVE_FUNCTIONS(LIBRARY_NAME),
                             NULL};
    const Libarchive *api = library_load(libraries, &library, error);
    if (api == NULL)
        return NULL;
    Unpacker *unpacker = malloc(sizeof *unpacker);
    struct archive *archive = unpacker != NULL ? api->archive_read_new() : NULL;
    if (archive == NULL) {
        free(unpacker);
        error_memory(error);
        return NULL;
    }
    *unpacker = (Unpacker){api, archive, packing, packed, seekable, 0, (locale_t)0};
    if (packing == PACKING_ZIP || packing == PACKING_TAR)
        unpacker->utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
    if (support_packing(unpacker) == ARCHIVE_OK &&
        api->archive_read_set_read_callback(archive, supply) == ARCHIVE_OK &&
        api->archive_read_set_callback_data(archive, unpacker) == ARCHIVE_OK &&
        api->archive_read_open1(archive) == ARCHIVE_OK)
        return unpacker;
    fail(unpacker, error);
    unpacker_close(unpacker);
    return NULL;
}

void unpacker_close(Unpacker *unpacker) {
    if (unpacker == NULL)
        return;
    unpacker->api->archive_read_free(unpacker->archive);
    if (unpacker->utf8 != (locale_t)0)
        freelocale(unpacker->utf8);
    free(unpacker);
}

static ptrdiff_t produce_entry(Source *self, char *bytes, size_t capacity, Error *fault) {
    const Unpacker *unpacker = ((Entry *)self)->unpacker;
    la_ssize_t count = unpacker->api->archive_read_data(unpacker->archive, bytes, capacity);
    return count >= 0 || fail(unpacker, fault) ? count : -1;
}

static Source *entry_new(Unpacker *unpacker, Error *error) {
    Entry *entry = malloc(sizeof *entry);
    if (entry == NULL) {
        error_memory(error);
        return NULL;
    }
    *entry = (Entry){{.produce = produce_entry}, unpacker};
    return &entry->source;
}

// libarchive takes a tar file that stops between members for a whole one, and leaves unread the
// checksum of the compression around an archive.
static void check_archive_end(const Unpacker *unpacker, Error *error) {
    const Libarchive *api = unpacker->api;
    if (unpacker->packing == PACKING_TAR &&
        api->archive_filter_bytes(unpacker->archive, 0) ==
            api->archive_read_header_position(unpacker->archive)) {
        fail(unpacker, error);
    } else if (unpacker->packed->below != NULL) {
        for (Str rest; (rest = source_peek(unpacker->packed, 1)).length > 0;)
            source_skip(unpacker->packed, rest.length);
        source_is_sound(unpacker->packed, error);
    }
}

Source *unpacker_next(Unpacker *unpacker, const char **name, Error *error) {
    const Libarchive *api = unpacker->api;
    struct archive_entry *entry;
    locale_t outer = uselocale(unpacker->utf8);
    int status;
    do
        status = api->archive_read_next_header(unpacker->archive, &entry);
    while ((status == ARCHIVE_OK || status == ARCHIVE_WARN) &&
           (api->archive_entry_filetype(entry) != AE_IFREG ||
            api->archive_entry_hardlink(entry) != NULL));
    *name =
        status == ARCHIVE_OK || status == ARCHIVE_WARN ? api->archive_entry_pathname(entry) : NULL;
    uselocale(outer);
    if (*name != NULL)
        return entry_new(unpacker, error);
    if (status == ARCHIVE_EOF)
        check_archive_end(unpacker, error);
    else
        fail(unpacker, error);
    return NULL;
}

// libarchive stops in silence at bytes that begin no further stream, such as one cut very short.
static bool check_stream_end(const Unpacker *unpacker, Error *error) {
    return (unpacker->api->archive_filter_bytes(unpacker->archive, -1) == unpacker->supplied &&
            source_peek(unpacker->packed, 1).length == 0 && !unpacker->packed->fault.failed) ||
           fail(unpacker, error);
}

static ptrdiff_t produce_stream(Source *self, char *bytes, size_t capacity, Error *fault) {
    ptrdiff_t count = produce_entry(self, bytes, capacity, fault);
    return count != 0 || check_stream_end(((Entry *)self)->unpacker, fault) ? count : -1;
}

static void release_stream(Source *self) {
    unpacker_close(((Entry *)self)->unpacker);
}

Source *unpack_stream(Source *below, Packing packing, Libraries *libraries, Error *error) {
    Unpacker *unpacker = unpacker_open(below, NULL, packing, libraries, error);
    if (unpacker == NULL)
        return NULL;
    struct archive_entry *entry;
    int status = unpacker->api->archive_read_next_header(unpacker->archive, &entry);
    Source *source = NULL;
    if (unpacker->api->archive_filter_code(unpacker->archive, 0) == ARCHIVE_FILTER_NONE ||
        (status != ARCHIVE_OK && status != ARCHIVE_EOF))
        fail(unpacker, error);
    else if (status == ARCHIVE_OK || check_stream_end(unpacker, error))
        source = entry_new(unpacker, error);
    if (source == NULL) {
        unpacker_close(unpacker);
        return NULL;
    }
    *source = (Source){.produce = produce_stream,
                       .release = release_stream,
                       .below = below,
                       .ended = status == ARCHIVE_EOF};
    return source;
}
