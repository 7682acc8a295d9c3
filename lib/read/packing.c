// Tells compressed files and archives by their content.
#include "read/unpack.h"

static bool has_at(Str bytes, size_t offset, Str magic) {
    return bytes.length >= offset && str_starts_with(str_after(bytes, offset), magic);
}

static bool may_begin_markup(Source *source) {
    Str head = source_peek(source, 1);
    if (head.length == 0 || head.data[0] == '<' || is_space(head.data[0]) || head.data[0] == '\0')
        return true;
    head = source_peek(source, 3);
    return has_at(head, 0, STR("\xEF\xBB\xBF")) || has_at(head, 0, STR("\xFF\xFE")) ||
           has_at(head, 0, STR("\xFE\xFF"));
}

Packing packing_of(Source *source) {
    enum { LONGEST_MAGIC = 6, TAR_MAGIC_AT = 257, TAR_HEADER = 512 };
    if (may_begin_markup(source))
        return PACKING_NONE;
    Str head = source_peek(source, LONGEST_MAGIC);
    if (has_at(head, 0, STR("\x1F\x8B")))
        return PACKING_GZIP;
    if (has_at(head, 0,
               STR("\xFD"
                   "7zXZ\0")))
        return PACKING_XZ;
    // A zstd file may begin with a skippable frame.
    if (has_at(head, 0, STR("\x28\xB5\x2F\xFD")) ||
        (has_at(head, 1, STR("\x2A\x4D\x18")) && (head.data[0] & 0xF0) == 0x50))
        return PACKING_ZSTD;
    if (has_at(head, 0, STR("PK\3\4")) || has_at(head, 0, STR("PK\5\6")))
        return PACKING_ZIP;
    if (has_at(head, 0, STR("BZh")) && head.length > 3 && is_digit(head.data[3]))
        return PACKING_BZIP2;
    head = source_peek(source, TAR_HEADER);
    if (has_at(head, TAR_MAGIC_AT, STR("ustar\0")) || has_at(head, TAR_MAGIC_AT, STR("ustar  \0")))
        return PACKING_TAR;
    return PACKING_NONE;
}

const char *packing_name(Packing packing) {
    static const char names[][6] = {"plain", "gzip", "bzip2", "xz", "zstd", "zip", "tar"};
    return names[packing];
}
