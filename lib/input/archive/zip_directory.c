#include "input/archive/zip_directory.h"

#include "input/archive/formats.h"

#define ENTRY_SIGNATURE STR("PK\1\2")
#define END64_SIGNATURE STR("PK\6\6")
#define LOCATOR_SIGNATURE STR("PK\6\7")

enum {
    // Of the fixed part of each record.
    ENTRY_SIZE = 46,
    END_SIZE = 22,
    END64_SIZE = 56,
    LOCATOR_SIZE = 20,

    // The end record lies within this many last bytes: its comment, and as much padding again.
    TAIL_SIZE = 128 << 10,
    SHORT_TAIL_SIZE = 1 << 10,
    MOST_END_RECORDS = 16, // that are tried: comments and stored archives hold false ones
};

// What the end records say.
typedef struct {
    uint64_t position; // where they begin, and so the directory ends
    uint64_t count, size, stated_offset;
    bool is_split;
} End;

// Unless they say otherwise, these functions give false without an error for what is malformed.

static bool read_record(const Seekable *file, uint64_t offset, Str signature, char *record,
                        size_t size, Error *error) {
    return offset <= file->size && size <= file->size - offset &&
           seekable_read(file, offset, record, size, error) &&
           str_starts_with((Str){record, size}, signature);
}

static End read_end(const Seekable *file, uint64_t position, const char *record, Error *error) {
    char locator[LOCATOR_SIZE], wide[END64_SIZE];
    if (read_record(file, position - LOCATOR_SIZE, LOCATOR_SIGNATURE, locator, LOCATOR_SIZE,
                    error)) {
        // The locator's offset is wrong if something was put in front of the archive.
        const uint64_t places[] = {position - LOCATOR_SIZE - END64_SIZE,
                                   little_endian(locator + 8, 8)};
        for (size_t i = 0; i < COUNT_OF(places); i++)
            if (read_record(file, places[i], END64_SIGNATURE, wide, END64_SIZE, error))
                return (End){.position = places[i],
                             .is_split = little_endian(wide + 16, 4) != 0,
                             .count = little_endian(wide + 32, 8),
                             .size = little_endian(wide + 40, 8),
                             .stated_offset = little_endian(wide + 48, 8)};
    }
    return (End){.position = position,
                 .is_split = little_endian(record + 4, 2) != 0,
                 .count = little_endian(record + 10, 2),
                 .size = little_endian(record + 12, 4),
                 .stated_offset = little_endian(record + 16, 4)};
}

Str zip_extra_field(Str fields, ZipFieldKind kind) {
    enum { FIELD_HEAD = 4 };
    while (fields.length >= FIELD_HEAD) {
        Str field = {fields.data + FIELD_HEAD, (size_t)little_endian(fields.data + 2, 2)};
        if (field.length > fields.length - FIELD_HEAD)
            break;
        if (little_endian(fields.data, 2) == kind)
            return field;
        fields = str_after(fields, FIELD_HEAD + field.length);
    }
    return STR("");
}

// The field holds those of these numbers that did not fit in 32 bits.
static void widen(ZipMember *member, Str field) {
    uint64_t *wide[] = {&member->size, &member->packed_size, &member->offset};
    for (size_t i = 0; i < COUNT_OF(wide) && field.length >= 8; i++) {
        if (*wide[i] == UINT32_MAX) {
            *wide[i] = little_endian(field.data, 8);
            field = str_after(field, 8);
        }
    }
}

// Takes the entry that begins *rest.
static bool take_entry(Str *rest, ZipMember *member) {
    enum { MADE_ON_UNIX = 3, MADE_ON_MACOS = 19, TYPE_BITS = 0170000, SYMLINK = 0120000 };
    const char *entry = rest->data;
    if (rest->length < ENTRY_SIZE || !str_starts_with(*rest, ENTRY_SIGNATURE))
        return false;
    Str name = {entry + ENTRY_SIZE, (size_t)little_endian(entry + 28, 2)};
    size_t extra_length = (size_t)little_endian(entry + 30, 2);
    size_t length = ENTRY_SIZE + name.length + extra_length + (size_t)little_endian(entry + 32, 2);
    if (length > rest->length)
        return false;
    Str fields = {name.data + name.length, extra_length};
    bool is_from_unix = entry[5] == MADE_ON_UNIX || entry[5] == MADE_ON_MACOS;
    *member = (ZipMember){
        .name = name,
        .unicode_path = zip_extra_field(fields, ZIP_FIELD_UNICODE_PATH),
        .flags = (uint16_t)little_endian(entry + 8, 2),
        .method = (uint16_t)little_endian(entry + 10, 2),
        .crc = (uint32_t)little_endian(entry + 16, 4),
        .packed_size = little_endian(entry + 20, 4),
        .size = little_endian(entry + 24, 4),
        .offset = little_endian(entry + 42, 4),
        .is_from_unix = is_from_unix,
        .has_symlink_mode = is_from_unix && (little_endian(entry + 40, 2) & TYPE_BITS) == SYMLINK};
    widen(member, zip_extra_field(fields, ZIP_FIELD_ZIP64));
    *rest = str_after(*rest, length);
    return true;
}

static int compare_offsets(const void *first, const void *second) {
    const ZipMember *a = first, *b = second;
    if (a->offset != b->offset)
        return a->offset < b->offset ? -1 : 1;
    return a->name.data < b->name.data ? -1 : a->name.data > b->name.data;
}

// Whether a member begins before this offset.
static bool has_member_before(const Seekable *file, uint64_t offset, Error *error) {
    size_t size = offset < ZIP_PREFIX_MAX ? (size_t)offset : ZIP_PREFIX_MAX;
    char *head = malloc(size + 1);
    bool has_member = (head != NULL || error_memory(error)) &&
                      seekable_read(file, 0, head, size, error) &&
                      zip_has_member((Str){head, size});
    free(head);
    return has_member;
}

static bool read_entries(ZipDirectory *directory, const Seekable *file, End end, Error *error) {
    if (end.size > end.position || end.stated_offset > end.position - end.size ||
        end.size >= SIZE_MAX)
        return false;
    // Offsets count from the start of the archive, which a script may precede.
    uint64_t start = end.position - end.size, prefix = start - end.stated_offset;
    char signature[4];
    if (end.size > 0 && !read_record(file, start, ENTRY_SIGNATURE, signature, 4, error)) {
        start = end.stated_offset; // something stands between the directory and its end record
        prefix = 0;
    }
    if (prefix > 0 && has_member_before(file, prefix, error))
        return false;
    directory->bytes = malloc((size_t)end.size + 1);
    if (directory->bytes == NULL)
        return error_memory(error);
    if (!seekable_read(file, start, directory->bytes, (size_t)end.size, error))
        return false;
    for (Str rest = {directory->bytes, (size_t)end.size}; rest.length > 0;) {
        ZipMember member;
        if (!take_entry(&rest, &member))
            return false;
        member.offset += prefix;
        if (!ARRAY_PUSH(directory->members, member))
            return error_memory(error);
    }
    if (directory->members.count > 1)
        qsort(directory->members.items, directory->members.count, sizeof(ZipMember),
              compare_offsets);
    // Old tools let the count wrap around, or stay at its most.
    return (uint16_t)directory->members.count == (uint16_t)end.count ||
           (end.count == UINT16_MAX && directory->members.count > UINT16_MAX);
}

// Tries the end records among the last bytes, from the last one on. The right one has a directory,
// and no member lies before its archive or after it. Sets *is_split if one says so.
static bool search_tail(ZipDirectory *directory, const Seekable *file, Str tail, bool *is_split,
                        Error *error) {
    unsigned tries = 0;
    for (size_t length = END_SIZE; length <= tail.length && tries < MOST_END_RECORDS; length++) {
        Str record = str_after(tail, tail.length - length);
        if (!str_starts_with(record, ZIP_END_SIGNATURE))
            continue;
        size_t record_length = END_SIZE + (size_t)little_endian(record.data + 20, 2);
        if (record_length < length && zip_has_member(str_after(record, record_length)))
            continue;
        End end = read_end(file, file->size - length, record.data, error);
        *is_split |= end.is_split && record_length == length;
        bool is_right = !end.is_split && read_entries(directory, file, end, error);
        if (is_right || error->failed)
            return !error->failed;
        zip_directory_free(directory);
        tries++;
    }
    return false;
}

bool zip_directory_read(ZipDirectory *directory, const Seekable *file, Error *error) {
    static const size_t sizes[] = {SHORT_TAIL_SIZE, TAIL_SIZE};
    char *tail = malloc(TAIL_SIZE);
    if (tail == NULL)
        return error_memory(error);
    bool is_found = false, is_split = false;
    for (size_t i = 0; i < COUNT_OF(sizes) && !is_found && !error->failed; i++) {
        size_t size = file->size < sizes[i] ? (size_t)file->size : sizes[i];
        is_found = seekable_read(file, file->size - size, tail, size, error) &&
                   search_tail(directory, file, (Str){tail, size}, &is_split, error);
    }
    free(tail);
    if (is_found)
        return true;
    if (is_split)
        return error_set(error, "one part of a split zip file; join the parts with zip -s 0");
    return error_set(error, "truncated or damaged zip data: it does not end in a directory of all"
                            " its members; zip -FF may mend it");
}

void zip_directory_free(ZipDirectory *directory) {
    free(directory->bytes);
    free(directory->members.items);
    *directory = (ZipDirectory){0};
}
