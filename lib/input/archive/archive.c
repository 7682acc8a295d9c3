// Tells archives by their content.
#include "input/archive/formats.h"

#include "base/invariant.h"

enum { LONGEST_MAGIC = 6, TAR_RECORD = 20 * TAR_BLOCK };

// The checksum is the sum of the header's bytes, in octal, with the field that holds it counted as
// spaces. A text full of numbers may match by chance, but it has no NUL.
bool archive_has_tar_checksum(Str header) {
    enum { FIELD = 148, FIELD_END = 156 };
    if (header.length < TAR_BLOCK || memchr(header.data, '\0', TAR_BLOCK) == NULL)
        return false;
    unsigned sum = 0, stated = 0;
    for (const char *at = header.data + FIELD; at < header.data + FIELD_END; at++) {
        if (*at >= '0' && *at <= '7')
            stated = 8 * stated + (unsigned)(*at - '0');
        else if (*at != ' ' && *at != '\0')
            return false;
    }
    for (size_t i = 0; i < TAR_BLOCK; i++)
        sum += i >= FIELD && i < FIELD_END ? ' ' : (unsigned char)header.data[i];
    return stated == sum;
}

// The oldest tar files have no magic, and a damaged one may have nothing else.
bool tar_comes_next(Source *source) {
    enum { MAGIC_AT = 257 };
    Str header = source_peek(source, TAR_BLOCK);
    Str magic = header.length > MAGIC_AT ? str_after(header, MAGIC_AT) : STR("");
    return str_starts_with(magic, STR("ustar\0")) || str_starts_with(magic, STR("ustar  \0")) ||
           archive_has_tar_checksum(header);
}

// A program that handles zip files holds the signature too, but hardly with a version (at most 6.3)
// and a method (at most 99) after it.
bool zip_has_member(Str bytes) {
    enum { VERSION_AT = 4, METHOD_AT = 8, ENOUGH = 10 };
    for (const char *at; (at = str_find(bytes, ZIP_MEMBER_SIGNATURE)) != NULL;) {
        bytes = str_after(bytes, (size_t)(at - bytes.data));
        if (bytes.length >= ENOUGH && (unsigned char)at[VERSION_AT] <= 63 &&
            (unsigned char)at[METHOD_AT] <= 99 && at[METHOD_AT + 1] == 0)
            return true;
        bytes = str_after(bytes, 1);
    }
    return false;
}

bool archive_ends_as_zip(const File *file) {
    enum { RECORD_SIZE = 22 }; // the last two bytes are the length of a comment
    char record[RECORD_SIZE];
    return file->size - file->start >= sizeof record &&
           file_read_at(file, file->size - sizeof record, record, sizeof record, &(Error){0}) &&
           str_starts_with((Str){record, sizeof record}, ZIP_END_SIGNATURE) &&
           record[RECORD_SIZE - 2] == 0 && record[RECORD_SIZE - 1] == 0;
}

// An executable jar or Python application, or a Java module.
static bool is_zip_with_prefix(Source *source) {
    Str head = source_ahead(source);
    if (!str_starts_with(head, STR("#!")) && !str_starts_with(head, STR("JM\1\0")))
        return false;
    head = source_peek(source, ZIP_PREFIX_MAX);
    head.length = head.length < ZIP_PREFIX_MAX ? head.length : ZIP_PREFIX_MAX;
    return zip_has_member(head);
}

// A zip file begins with a member, with its end if it has none, or with a mark that it was split.
static bool is_zip(Str head) {
    return str_starts_with(head, ZIP_MEMBER_SIGNATURE) ||
           str_starts_with(head, ZIP_END_SIGNATURE) || str_starts_with(head, STR("PK\7\bPK")) ||
           str_starts_with(head, STR("PK00PK"));
}

bool archive_format_of(Source *source, ArchiveFormat *format) {
    Str head = source_peek(source, LONGEST_MAGIC);
    if (is_zip(head))
        *format = ARCHIVE_IS_ZIP;
    else if (str_starts_with(head, STR("7z\xBC\xAF\x27\x1C")))
        *format = ARCHIVE_IS_7Z;
    else if (tar_comes_next(source))
        *format = ARCHIVE_IS_TAR;
    else if (is_zip_with_prefix(source))
        *format = ARCHIVE_IS_ZIP;
    else
        return false;
    return true;
}

bool archive_is_empty_tar(Source *source) {
    size_t zeros = 0;
    while (zeros <= TAR_RECORD && source_peek(source, zeros + 1).length > zeros &&
           source_ahead(source).data[zeros] == '\0')
        zeros++;
    return (zeros == 2 * TAR_BLOCK || zeros == TAR_RECORD) && source_ahead(source).length == zeros;
}

const char *name_of_archive_format(ArchiveFormat format) {
    switch (format) {
    case ARCHIVE_IS_ZIP:
        return "zip";
    case ARCHIVE_IS_TAR:
        return "tar";
    case ARCHIVE_IS_7Z:
        return "7z";
    }
    UNREACHABLE();
}

Archive *archive_open(ArchiveFormat format, ArchiveInput input, Error *error) {
    switch (format) {
    case ARCHIVE_IS_ZIP:
        return zip_open(input, error);
    case ARCHIVE_IS_TAR:
        return tar_open(input, error);
    case ARCHIVE_IS_7Z:
        return seven_zip_open(input, error);
    }
    UNREACHABLE();
}
