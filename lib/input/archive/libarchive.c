// What libarchive reads for us: tar and 7z files, and zip members that are packed in rare ways.
#include "input/archive/formats.h"

#include "base/invariant.h"
#include "input/archive/seekable.h"
#include "input/source/memory.h"
#include "input/unpack/crc32.h"

#include <archive.h>
#include <archive_entry.h>
#include <errno.h>
#include <langinfo.h>
#include <locale.h>
#include <stdlib.h>

// clang-format off
#define ARCHIVE_FUNCTIONS(F)                                                                       \
    F(archive_read_new) F(archive_read_free) F(archive_read_open1) F(archive_read_data_block)      \
    F(archive_read_set_read_callback) F(archive_read_set_seek_callback)                            \
    F(archive_read_set_callback_data) F(archive_read_next_header) F(archive_read_header_position)  \
    F(archive_read_support_format_tar) F(archive_read_support_format_7zip)                         \
    F(archive_read_support_format_zip_streamable)                                                  \
    F(archive_filter_bytes) F(archive_errno) F(archive_error_string)                               \
    F(archive_entry_filetype) F(archive_entry_hardlink) F(archive_entry_pathname)
// clang-format on

typedef struct {
    ARCHIVE_FUNCTIONS(LIBRARY_MEMBER)
} Libarchive;

enum { SUPPLY_SIZE = 128 * TAR_BLOCK };

// One reading by libarchive. It takes its bytes from `seekable` for 7z, else from `stream`.
typedef struct {
    const Libarchive *api;
    struct archive *handle; // or NULL
    ArchiveFormat format;
    Source *stream;
    Seekable seekable;
    uint64_t offset;             // of the next byte to supply
    Error fault;                 // after which it cannot go on
    locale_t utf8;               // in which headers are read; or 0, for the thread's own
    size_t headers;              // how many have been asked for
    bool may_have_put_off_skips; // see replay_7z
    size_t supplied;             // how many bytes were last put in `supply`
    char supply[SUPPLY_SIZE];
} Unpacker;

static la_ssize_t supply_from_stream(struct archive *handle, void *context, const void **bytes) {
    (void)handle;
    Unpacker *unpacker = context;
    // Whole blocks, so that all that libarchive has not used at the end of a tar file is still
    // here.
    size_t total = 0, count;
    do {
        count = source_read(unpacker->stream, unpacker->supply + total, SUPPLY_SIZE - total, true);
        total += count;
    } while (count > 0 && total % TAR_BLOCK != 0);
    *bytes = unpacker->supply;
    if (total == 0)
        return source_is_sound(unpacker->stream, &unpacker->fault) ? 0 : ARCHIVE_FATAL;
    unpacker->supplied = total;
    unpacker->offset += total;
    return (la_ssize_t)total;
}

static la_ssize_t supply_from_seekable(struct archive *handle, void *context, const void **bytes) {
    (void)handle;
    Unpacker *unpacker = context;
    if (unpacker->offset >= unpacker->seekable.size)
        return 0;
    uint64_t rest = unpacker->seekable.size - unpacker->offset;
    size_t count = rest < SUPPLY_SIZE ? (size_t)rest : SUPPLY_SIZE;
    if (!seekable_read(&unpacker->seekable, unpacker->offset, unpacker->supply, count,
                       &unpacker->fault))
        return ARCHIVE_FATAL;
    unpacker->offset += count;
    *bytes = unpacker->supply;
    return (la_ssize_t)count;
}

static la_int64_t seek(struct archive *handle, void *context, la_int64_t offset, int whence) {
    (void)handle;
    Unpacker *unpacker = context;
    uint64_t from = whence == SEEK_CUR   ? unpacker->offset
                    : whence == SEEK_END ? unpacker->seekable.size
                                         : 0;
    unpacker->offset = from + (uint64_t)offset;
    return unpacker->offset <= INT64_MAX ? (la_int64_t)unpacker->offset : ARCHIVE_FATAL;
}

static bool mentions(Str message, const char *part) {
    return str_find(message, str_from(part)) != NULL;
}

// Only libarchive's words tell what it cannot read from what is damaged.
static void describe_failure(const Unpacker *unpacker, Error *error) {
    const char *format = name_of_archive_format(unpacker->format);
    const char *words = unpacker->api->archive_error_string(unpacker->handle);
    Str cause = str_trim(str_from(words != NULL ? words : ""));
    if (unpacker->api->archive_errno(unpacker->handle) == ENOMEM ||
        mentions(cause, "allocate memory"))
        error_memory(error);
    else if (mentions(cause, "encrypted"))
        error_set(error, "it is encrypted; extract it first, with 7z");
    else if (mentions(cause, "upported") || mentions(cause, "codec") || mentions(cause, "Codec"))
        error_set(error, "libarchive cannot read this %s data (%.*s); extract it first, with 7z",
                  format, STR_SHOWN(cause));
    else
        error_set(error, "damaged or truncated %s data%s%.*s", format, cause.length > 0 ? ": " : "",
                  STR_SHOWN(cause));
}

// Reports a call that gave `status`, and returns false.
static bool fail(Unpacker *unpacker, int status, Error *error) {
    if (status == ARCHIVE_FATAL && !unpacker->fault.failed)
        describe_failure(unpacker, &unpacker->fault);
    if (!unpacker->fault.failed)
        describe_failure(unpacker, error);
    else
        error_copy(error, &unpacker->fault);
    return false;
}

static int support_format(const Unpacker *unpacker) {
    const Libarchive *api = unpacker->api;
    switch (unpacker->format) {
    case ARCHIVE_IS_ZIP:
        return api->archive_read_support_format_zip_streamable(unpacker->handle);
    case ARCHIVE_IS_TAR:
        return api->archive_read_support_format_tar(unpacker->handle);
    case ARCHIVE_IS_7Z:
        api->archive_read_set_seek_callback(unpacker->handle, seek);
        return api->archive_read_support_format_7zip(unpacker->handle);
    }
    UNREACHABLE();
}

static bool unpacker_init(Unpacker *unpacker, ArchiveFormat format, Source *stream,
                          Libraries *libraries, Error *error) {
    const Library library = LIBRARY(LIBRARY_LIBARCHIVE, XPQ_LIBARCHIVE, ARCHIVE_FUNCTIONS, NULL);
    memset(unpacker, 0, offsetof(Unpacker, supply));
    unpacker->format = format;
    unpacker->stream = stream;
    unpacker->api = library_load(libraries, &library, error);
    return unpacker->api != NULL;
}

static bool unpacker_begin(Unpacker *unpacker, Error *error) {
    const Libarchive *api = unpacker->api;
    archive_read_callback *supply =
        unpacker->stream != NULL ? supply_from_stream : supply_from_seekable;
    unpacker->offset = 0;
    unpacker->handle = api->archive_read_new();
    if (unpacker->handle == NULL)
        return error_memory(error);
    return (support_format(unpacker) == ARCHIVE_OK &&
            api->archive_read_set_read_callback(unpacker->handle, supply) == ARCHIVE_OK &&
            api->archive_read_set_callback_data(unpacker->handle, unpacker) == ARCHIVE_OK &&
            api->archive_read_open1(unpacker->handle) == ARCHIVE_OK) ||
           fail(unpacker, ARCHIVE_FATAL, error);
}

static void unpacker_end(Unpacker *unpacker) {
    if (unpacker->handle != NULL)
        unpacker->api->archive_read_free(unpacker->handle);
    unpacker->handle = NULL;
}

static int read_header(Unpacker *unpacker, struct archive_entry **header) {
    locale_t outer = uselocale(unpacker->utf8);
    int status = unpacker->api->archive_read_next_header(unpacker->handle, header);
    uselocale(outer);
    return status;
}

// Until it first unpacks something of a 7z file, libarchive only adds up the sizes of the members
// that are skipped. If their sum ends just where its buffer does, as 65,536 does, version 3.6 then
// takes the file for truncated. So after a failure at that stage, this goes to the same header
// again, and unpacks a little of each member on the way. Gives that header's status.
static int replay_7z(Unpacker *unpacker, struct archive_entry **header) {
    if (!unpacker->may_have_put_off_skips || unpacker->fault.failed)
        return ARCHIVE_FATAL;
    unpacker->may_have_put_off_skips = false;
    unpacker_end(unpacker);
    if (!unpacker_begin(unpacker, &unpacker->fault))
        return ARCHIVE_FATAL;
    for (size_t i = 1; i < unpacker->headers; i++) {
        const void *bytes;
        if (read_header(unpacker, header) < ARCHIVE_WARN ||
            unpacker->api->archive_read_data_block(unpacker->handle, &bytes, &(size_t){0},
                                                   &(la_int64_t){0}) < ARCHIVE_WARN)
            return ARCHIVE_FATAL;
    }
    return read_header(unpacker, header);
}

// Reading a header can meet the fault that replay_7z is for, since it unpacks a symbolic link.
static int next_header(Unpacker *unpacker, struct archive_entry **header) {
    unpacker->headers++;
    int status = read_header(unpacker, header);
    return status == ARCHIVE_FATAL ? replay_7z(unpacker, header) : status;
}

// The data of the entry that libarchive is at.
typedef struct {
    Source source;
    Unpacker *unpacker;
    Str block;             // what is left of the last that libarchive gave
    uint64_t block_offset; // in the entry. In a sparse file, zeros stand before it
    uint64_t offset;       // of the next byte to produce
    bool is_last_block;
} EntryData;

// archive_read_data would be simpler, but it takes back the bytes of a read that meets a fault.
static void read_block(EntryData *data) {
    Unpacker *unpacker = data->unpacker;
    const void *bytes = NULL;
    size_t length = 0;
    la_int64_t offset = (la_int64_t)data->offset;
    int status = unpacker->api->archive_read_data_block(unpacker->handle, &bytes, &length, &offset);
    if (status == ARCHIVE_FATAL &&
        replay_7z(unpacker, &(struct archive_entry *){0}) >= ARCHIVE_WARN)
        status = unpacker->api->archive_read_data_block(unpacker->handle, &bytes, &length, &offset);
    unpacker->may_have_put_off_skips &= length == 0;
    if (status != ARCHIVE_OK && status != ARCHIVE_EOF) {
        fail(unpacker, status, &data->source.fault);
        return;
    }
    data->is_last_block = status == ARCHIVE_EOF;
    data->block = (Str){bytes, data->is_last_block ? 0 : length};
    data->block_offset = (uint64_t)offset;
}

static size_t produce_entry(Source *self, char *bytes, size_t capacity, bool may_wait) {
    EntryData *data = (EntryData *)self;
    Source *stream = data->unpacker->stream;
    size_t total = 0;
    while (total < capacity && !source_is_over(self)) {
        size_t count = capacity - total;
        if (data->offset < data->block_offset) {
            uint64_t zeros = data->block_offset - data->offset;
            count = zeros < count ? (size_t)zeros : count;
            memset(bytes + total, 0, count);
        } else if (data->block.length > 0) {
            count = data->block.length < count ? data->block.length : count;
            memcpy(bytes + total, data->block.data, count);
            data->block = str_after(data->block, count);
        } else {
            // libarchive cannot be told not to wait, so it is not called when it might have to.
            if (data->is_last_block)
                self->ended = true;
            else if ((may_wait && total == 0) || stream == NULL || source_fill(stream, 1, false))
                read_block(data);
            else
                break;
            count = 0;
        }
        data->offset += count;
        total += count;
    }
    return total;
}

static Source *entry_data_open(Unpacker *unpacker, Error *error) {
    EntryData *data = malloc(sizeof *data);
    if (data == NULL) {
        error_memory(error);
        return NULL;
    }
    *data = (EntryData){{.produce = produce_entry}, unpacker};
    return &data->source;
}

// A zip member.

static void release_zip_member(Source *self) {
    Unpacker *unpacker = ((EntryData *)self)->unpacker;
    unpacker_end(unpacker);
    free(unpacker);
}

bool libarchive_unzip_push(Source **top, Libraries *libraries, Error *error) {
    Unpacker *unpacker = malloc(sizeof *unpacker);
    Source *data = unpacker != NULL ? entry_data_open(unpacker, error) : NULL;
    if (data == NULL) {
        free(unpacker);
        return error_memory(error);
    }
    data->release = release_zip_member;
    data->below = *top;
    *top = data;
    if (!unpacker_init(unpacker, ARCHIVE_IS_ZIP, data->below, libraries, error) ||
        !unpacker_begin(unpacker, error))
        return false;
    struct archive_entry *entry;
    int status = next_header(unpacker, &entry);
    return status == ARCHIVE_OK || fail(unpacker, status, error);
}

// Whole archives.

typedef struct {
    Archive archive;
    const ReadOptions *options;
    Buffer name;       // a copy, since replay_7z frees libarchive's
    size_t lost_names; // of the members so far
    Unpacker unpacker;
} WholeArchive;

static bool is_file(const Libarchive *api, struct archive_entry *header) {
    unsigned type = api->archive_entry_filetype(header);
    return type == AE_IFREG || type == 0 || api->archive_entry_hardlink(header) != NULL;
}

// libarchive gives the names of a 7z file in the locale's encoding, and not at all if they do not
// fit it. Gives 0 if the system has no locale for UTF-8.
static locale_t new_utf8_locale(void) {
    static const char names[][12] = {"C.UTF-8", "en_US.UTF-8", ""}; // the last is the user's
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        locale_t locale = newlocale(LC_CTYPE_MASK, names[i], (locale_t)0);
        if (locale == (locale_t)0)
            continue;
        if (strcmp(nl_langinfo_l(CODESET, locale), "UTF-8") == 0)
            return locale;
        freelocale(locale);
    }
    return (locale_t)0;
}

// Moves to the next file and fills in its names. Gives libarchive's status.
static int find_file(WholeArchive *whole, ArchiveEntry *entry) {
    Unpacker *unpacker = &whole->unpacker;
    const Libarchive *api = unpacker->api;
    if (unpacker->fault.failed)
        return ARCHIVE_FATAL;
    struct archive_entry *header;
    int status;
    do {
        status = next_header(unpacker, &header);
        // A warning is about a name's encoding or an attribute.
        if (status != ARCHIVE_OK && status != ARCHIVE_WARN)
            return status;
    } while (!is_file(api, header));
    const char *name = api->archive_entry_pathname(header);
    bool has_lost_name = name == NULL && status == ARCHIVE_WARN;
    whole->lost_names += has_lost_name;
    whole->name.length = 0;
    buffer_add(&whole->name, str_from(name != NULL ? name : "(no name)"));
    buffer_add_char(&whole->name, '\0');
    if (whole->name.failed) {
        error_memory(&unpacker->fault);
        return ARCHIVE_FATAL;
    }
    *entry = (ArchiveEntry){.name = whole->name.data,
                            .link_target = api->archive_entry_hardlink(header),
                            .has_lost_name = has_lost_name,
                            .has_checksum = unpacker->format == ARCHIVE_IS_7Z};
    return ARCHIVE_OK;
}

static bool open_entry(WholeArchive *whole, ArchiveEntry *entry, Error *error) {
    if (entry->link_target != NULL) {
        Error fault = {0};
        error_set(
            &fault,
            "a hard link to %.*s, which is stored once; extract the archive to search it twice",
            STR_SHOWN(str_from(entry->link_target)));
        entry->bytes = failed_source_open(&fault, error);
    } else {
        entry->bytes = entry_data_open(&whole->unpacker, error);
    }
    return entry->bytes != NULL;
}

static bool next_in_7z(Archive *self, ArchiveEntry *entry, Error *error) {
    WholeArchive *whole = (WholeArchive *)self;
    int status = find_file(whole, entry);
    if (status == ARCHIVE_OK)
        return open_entry(whole, entry, error);
    if (status != ARCHIVE_EOF)
        return fail(&whole->unpacker, status, error);
    // Any of them may have been one that its name would have selected.
    if (whole->lost_names > 0)
        error_set(error,
                  "cannot read the name of %zu of its members, %s; extract it first, with 7z",
                  whole->lost_names,
                  whole->unpacker.utf8 != (locale_t)0 ? "which is not valid Unicode"
                                                      : "for want of the locale C.UTF-8");
    return false;
}

// Puts back what libarchive has read past the blocks of zeros that end a tar file.
static bool end_tar(Unpacker *unpacker, Error *error) {
    const Libarchive *api = unpacker->api;
    la_int64_t used = api->archive_filter_bytes(unpacker->handle, 0);
    // libarchive takes a file that stops between two members for a whole one.
    if (used == api->archive_read_header_position(unpacker->handle))
        return source_is_sound(unpacker->stream, error) && error_set(error, "truncated tar data");
    size_t unused = (size_t)(unpacker->offset - (uint64_t)used);
    assert(unused <= unpacker->supplied);
    unpacker_end(unpacker);
    return source_unread(unpacker->stream,
                         (Str){unpacker->supply + unpacker->supplied - unused, unused}, error);
}

// Passes over NULs and whitespace, but not over a space that begins the name in a tar header.
static void skip_to_header(Source *stream) {
    for (Str head; (head = source_peek(stream, TAR_BLOCK)).length > 0;) {
        size_t count = 0;
        while (count < head.length && head.data[count] == '\0')
            count++;
        if (count == 0 && (!is_space(head.data[0]) || archive_has_tar_checksum(head)))
            return;
        source_skip(stream, count > 0 ? count : 1);
    }
}

// Whether a tar file comes next, as after `cat a.tar b.tar`. If none does, the stream is read to
// its end, so that the checksum of a compression around it is checked.
static bool find_tar(WholeArchive *whole, Error *error) {
    Source *stream = whole->unpacker.stream;
    skip_to_header(stream);
    if (tar_comes_next(stream))
        return true;
    bool has_trailing_bytes = source_ahead(stream).length > 0;
    source_skip_to_end(stream);
    stream->passed_trailing_bytes |= has_trailing_bytes && whole->options->recover;
    if (source_is_sound(stream, error) && has_trailing_bytes && !whole->options->recover)
        error_set(error, "trailing bytes after the tar data; --recover ignores them");
    return false;
}

static bool next_in_tar(Archive *self, ArchiveEntry *entry, Error *error) {
    WholeArchive *whole = (WholeArchive *)self;
    Unpacker *unpacker = &whole->unpacker;
    while (unpacker->handle != NULL ||
           (find_tar(whole, error) && unpacker_begin(unpacker, error))) {
        int status = find_file(whole, entry);
        if (status == ARCHIVE_OK)
            return open_entry(whole, entry, error);
        if (status != ARCHIVE_EOF)
            return fail(unpacker, status, error);
        if (!end_tar(unpacker, error))
            return false;
    }
    return false;
}

static void close_whole(Archive *self) {
    WholeArchive *whole = (WholeArchive *)self;
    unpacker_end(&whole->unpacker);
    seekable_close(&whole->unpacker.seekable);
    if (whole->unpacker.utf8 != (locale_t)0)
        freelocale(whole->unpacker.utf8);
    buffer_free(&whole->name);
    free(whole);
}

static WholeArchive *open_whole(ArchiveFormat format, Source *stream, const ReadOptions *options,
                                Error *error) {
    WholeArchive *whole = malloc(sizeof *whole);
    if (whole == NULL ||
        !unpacker_init(&whole->unpacker, format, stream, options->libraries, error)) {
        free(whole);
        error_memory(error);
        return NULL;
    }
    whole->archive = (Archive){format == ARCHIVE_IS_TAR ? next_in_tar : next_in_7z, close_whole};
    whole->options = options;
    whole->name = (Buffer){0};
    whole->lost_names = 0;
    whole->unpacker.utf8 = new_utf8_locale();
    whole->unpacker.may_have_put_off_skips = format == ARCHIVE_IS_7Z;
    return whole;
}

Archive *tar_open(ArchiveInput input, Error *error) {
    WholeArchive *whole = open_whole(ARCHIVE_IS_TAR, input.bytes, input.options, error);
    return whole != NULL ? &whole->archive : NULL;
}

// libarchive 3.6 ignores this checksum, and takes a header of zeros, which an interrupted writer
// leaves, for that of an empty archive.
static bool check_7z_start(const Seekable *seekable, Libraries *libraries, Error *error) {
    enum { CHECKSUM_AT = 8, CHECKED_FROM = 12, START_SIZE = 32 };
    char start[START_SIZE];
    uint32_t crc = 0;
    if (seekable->size < START_SIZE)
        return error_set(error, "truncated 7z data");
    if (!seekable_read(seekable, 0, start, START_SIZE, error) ||
        !crc32_add(libraries, &crc, (Str){start + CHECKED_FROM, START_SIZE - CHECKED_FROM}, error))
        return false;
    return crc == little_endian(start + CHECKSUM_AT, 4) ||
           error_set(error, "damaged or truncated 7z data: wrong checksum of the header");
}

Archive *seven_zip_open(ArchiveInput input, Error *error) {
    WholeArchive *whole = open_whole(ARCHIVE_IS_7Z, NULL, input.options, error);
    if (whole == NULL)
        return NULL;
    if (seekable_open(&whole->unpacker.seekable, input, error) &&
        check_7z_start(&whole->unpacker.seekable, input.options->libraries, error) &&
        unpacker_begin(&whole->unpacker, error))
        return &whole->archive;
    close_whole(&whole->archive);
    return NULL;
}
