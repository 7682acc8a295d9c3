// The members of a zip file, by its central directory. Each is checked against the checksum there.
//
// A deflated member gets gzip's header and trailer around it, and so goes the way of any gzip file.
// One in a rarer method gets a zip header of its own, and goes to libarchive.
#include "input/archive/formats.h"

#include "input/archive/zip_name.h"
#include "input/source/memory.h"
#include "input/unpack/crc32.h"
#include "input/unpack/decompress.h"

enum { LOCAL_HEADER_SIZE = 30 };
enum { METHOD_STORED = 0, METHOD_DEFLATE = 8, METHOD_DEFLATE64 = 9, METHOD_AES = 99 };
enum { FLAG_ENCRYPTED = 1, FLAG_LZMA_END_MARK = 2 };

typedef struct {
    Archive archive;
    ArchiveInput input;
    Seekable file;
    ZipDirectory directory;
    size_t next_member;
    Buffer name;
    Buffer local_fields; // the name and the extra fields of a local header
    Error damage;        // that belongs to no one member, and is reported after the last
} Zip;

// A member's bytes as they lie in the file.
typedef struct {
    Source source;
    const Zip *zip;
    const ZipMember *member;
    uint64_t offset, end;
    uint32_t crc; // of a stored member so far
} MemberData;

static char *put_number(char *out, uint64_t value, size_t size) {
    for (size_t i = 0; i < size; i++, value >>= 8)
        out[i] = (char)(value & 0xFF);
    return out + size;
}

static void check_stored(MemberData *data, Str bytes) {
    Error *fault = &data->source.fault;
    if (crc32_add(data->zip->input.options->libraries, &data->crc, bytes, fault) &&
        data->offset == data->end && data->crc != data->member->crc)
        error_set(fault, "damaged zip data: wrong checksum");
}

static size_t produce_data(Source *self, char *bytes, size_t capacity, bool may_wait) {
    enum { GZIP_TRAILER_SIZE = 8 };
    (void)may_wait;
    MemberData *data = (MemberData *)self;
    const ZipMember *member = data->member;
    size_t room = capacity - GZIP_TRAILER_SIZE;
    size_t count = data->end - data->offset < room ? (size_t)(data->end - data->offset) : room;
    if (!seekable_read(&data->zip->file, data->offset, bytes, count, &self->fault))
        return 0;
    data->offset += count;
    self->ended = data->offset == data->end;
    if (member->method == METHOD_STORED)
        check_stored(data, (Str){bytes, count});
    if (member->method == METHOD_DEFLATE && self->ended) {
        put_number(put_number(bytes + count, member->crc, 4), member->size, 4);
        count += GZIP_TRAILER_SIZE;
    }
    return count;
}

// Writes a local header afresh, since the member's own may leave its sizes and checksum to a later
// record. The table has each field's value and its width in bytes.
static bool unread_local_header(Source *data, const ZipMember *member, Error *error) {
    enum { VERSION = 45, ZIP64_SIZE = 16 };
    const uint64_t fields[][2] = {
        {0x04034B50, 4}, // the signature
        {VERSION, 2},
        {member->flags & FLAG_LZMA_END_MARK, 2},
        {member->method, 2},
        {0, 4}, // the time
        {member->crc, 4},
        {UINT64_MAX, 8},     // both sizes are in the extra field
        {1, 2},              // the length of the name
        {4 + ZIP64_SIZE, 2}, // and of the extra field
        {'a', 1},            // the name
        {ZIP_FIELD_ZIP64, 2},
        {ZIP64_SIZE, 2},
        {member->size, 8},
        {member->packed_size, 8},
    };
    char header[LOCAL_HEADER_SIZE + 1 + 4 + ZIP64_SIZE], *end = header;
    for (size_t i = 0; i < COUNT_OF(fields); i++)
        end = put_number(end, fields[i][0], (size_t)fields[i][1]);
    return source_unread(data, str_between(header, end), error);
}

static bool push_unpacker(const Zip *zip, const ZipMember *member, Source **top, Error *error) {
    const ReadOptions *options = zip->input.options;
    const Str gzip_header = STR("\x1F\x8B\x08\0\0\0\0\0\0\xFF");
    if (member->method == METHOD_STORED)
        return true;
    if (member->method == METHOD_DEFLATE)
        return source_unread(*top, gzip_header, error) &&
               decompress_push(
                   top, (Decompression){COMPRESSION_GZIP, "zip", zip->input.threads, options},
                   error);
    return unread_local_header(*top, member, error) &&
           libarchive_unzip_push(top, options->libraries, error);
}

// Reads the local header, and gives where the data begins. No checksum covers a name, and one that
// is damaged might no longer look like XML's. So the directory's must agree with the one here.
static bool find_data(Zip *zip, const ZipMember *member, uint64_t *offset, Error *error) {
    const uint64_t size = zip->file.size;
    char header[LOCAL_HEADER_SIZE];
    if (member->offset > size || size - member->offset < sizeof header ||
        !seekable_read(&zip->file, member->offset, header, sizeof header, error) ||
        !str_starts_with((Str){header, sizeof header}, ZIP_MEMBER_SIGNATURE))
        return error_set(error, "damaged zip data: the member is not where the directory says");
    size_t name_length = (size_t)little_endian(header + 26, 2);
    size_t length = name_length + (size_t)little_endian(header + 28, 2);
    *offset = member->offset + sizeof header + length;
    if (*offset > size || size - *offset < member->packed_size)
        return error_set(error, "damaged zip data: the member goes past the end of the file");
    if (!buffer_reserve(&zip->local_fields, length))
        return error_memory(error);
    Str fields = {zip->local_fields.data, length};
    if (!seekable_read(&zip->file, member->offset + sizeof header, zip->local_fields.data, length,
                       error))
        return false;
    if (!zip_name_agrees(member, (Str){fields.data, name_length}, str_after(fields, name_length)))
        error_set(&zip->damage, "damaged zip data: a member has two names");
    return true;
}

static bool check_readable(const ZipMember *member, Error *error) {
    if ((member->flags & FLAG_ENCRYPTED) || member->method == METHOD_AES)
        return error_set(error, "it is encrypted; extract it first, with unzip or 7z");
    if (member->method == METHOD_DEFLATE64)
        return error_set(error, "it is packed with Deflate64, which xpq cannot read; extract it"
                                " first, with unzip or 7z");
    return true;
}

// NULL with the reason, if the member cannot be read.
static Source *open_member(Zip *zip, const ZipMember *member, Error *error) {
    uint64_t offset = 0;
    if (!find_data(zip, member, &offset, error) || !check_readable(member, error))
        return NULL;
    MemberData *data = malloc(sizeof *data);
    if (data == NULL) {
        error_memory(error);
        return NULL;
    }
    *data = (MemberData){.source = {.produce = produce_data},
                         .zip = zip,
                         .member = member,
                         .offset = offset,
                         .end = offset + member->packed_size};
    Source *top = &data->source;
    if (push_unpacker(zip, member, &top, error))
        return top;
    source_close(top);
    return NULL;
}

static bool next_entry(Archive *self, ArchiveEntry *entry, Error *error) {
    Zip *zip = (Zip *)self;
    while (zip->next_member < zip->directory.members.count) {
        ZipMember *member = &zip->directory.members.items[zip->next_member++];
        if (!zip_name_decode(member, zip->input.options->libraries, &zip->name, error))
            return false;
        // Modes are often wrong, so what has content is a file.
        if (member->size == 0 && zip->name.length > 1 &&
            zip->name.data[zip->name.length - 2] == '/')
            continue;
        if (member->packed_size == 0)
            member->method = METHOD_STORED; // whatever an empty member claims
        Error fault = {0};
        Source *bytes = open_member(zip, member, &fault);
        *entry = (ArchiveEntry){.name = zip->name.data,
                                .bytes = bytes != NULL ? bytes : failed_source_open(&fault, error),
                                .has_checksum = true,
                                .may_be_symlink = member->has_symlink_mode};
        return entry->bytes != NULL;
    }
    if (zip->damage.failed)
        error_set(error, "%s", zip->damage.message);
    return false;
}

static void close_zip(Archive *self) {
    Zip *zip = (Zip *)self;
    zip_directory_free(&zip->directory);
    seekable_close(&zip->file);
    buffer_free(&zip->name);
    buffer_free(&zip->local_fields);
    free(zip);
}

Archive *zip_open(ArchiveInput input, Error *error) {
    Zip *zip = malloc(sizeof *zip);
    if (zip == NULL) {
        error_memory(error);
        return NULL;
    }
    *zip = (Zip){.archive = {next_entry, close_zip}, .input = input};
    if (seekable_open(&zip->file, input, error) &&
        zip_directory_read(&zip->directory, &zip->file, error))
        return &zip->archive;
    close_zip(&zip->archive);
    return NULL;
}
