#include "input/archive/zip_name.h"

#include "base/utf8.h"
#include "input/archive/formats.h"
#include "input/unpack/crc32.h"

enum { FLAG_UTF8 = 1 << 11 };
// A Unicode Path field holds its version, the checksum of the plain name, and the name in UTF-8.
enum { VERSION = 1, CHECKSUM_AT = 1, NAME_AT = 5 };

// The characters of the bytes from 0x80 on in code page 437, which is the format's default.
static const uint16_t code_page_437[128] = {
    0x00C7, 0x00FC, 0x00E9, 0x00E2, 0x00E4, 0x00E0, 0x00E5, 0x00E7, 0x00EA, 0x00EB, 0x00E8, 0x00EF,
    0x00EE, 0x00EC, 0x00C4, 0x00C5, 0x00C9, 0x00E6, 0x00C6, 0x00F4, 0x00F6, 0x00F2, 0x00FB, 0x00F9,
    0x00FF, 0x00D6, 0x00DC, 0x00A2, 0x00A3, 0x00A5, 0x20A7, 0x0192, 0x00E1, 0x00ED, 0x00F3, 0x00FA,
    0x00F1, 0x00D1, 0x00AA, 0x00BA, 0x00BF, 0x2310, 0x00AC, 0x00BD, 0x00BC, 0x00A1, 0x00AB, 0x00BB,
    0x2591, 0x2592, 0x2593, 0x2502, 0x2524, 0x2561, 0x2562, 0x2556, 0x2555, 0x2563, 0x2551, 0x2557,
    0x255D, 0x255C, 0x255B, 0x2510, 0x2514, 0x2534, 0x252C, 0x251C, 0x2500, 0x253C, 0x255E, 0x255F,
    0x255A, 0x2554, 0x2569, 0x2566, 0x2560, 0x2550, 0x256C, 0x2567, 0x2568, 0x2564, 0x2565, 0x2559,
    0x2558, 0x2552, 0x2553, 0x256B, 0x256A, 0x2518, 0x250C, 0x2588, 0x2584, 0x258C, 0x2590, 0x2580,
    0x03B1, 0x00DF, 0x0393, 0x03C0, 0x03A3, 0x03C3, 0x00B5, 0x03C4, 0x03A6, 0x0398, 0x03A9, 0x03B4,
    0x221E, 0x03C6, 0x03B5, 0x2229, 0x2261, 0x00B1, 0x2265, 0x2264, 0x2320, 0x2321, 0x00F7, 0x2248,
    0x00B0, 0x2219, 0x00B7, 0x221A, 0x207F, 0x00B2, 0x25A0, 0x00A0};

static bool is_utf8(Str text) {
    return utf8_valid_length(text) == text.length;
}

// A tool that renames a member may leave its Unicode Path field as it was. The checksum shows that.
static bool choose_name(const ZipMember *member, Libraries *libraries, Str *name, Error *error) {
    Str field = member->unicode_path;
    *name = member->name;
    if (field.length <= NAME_AT || field.data[0] != VERSION || !is_utf8(str_after(field, NAME_AT)))
        return true;
    uint32_t crc = 0;
    if (!crc32_add(libraries, &crc, member->name, error))
        return false;
    if (crc == little_endian(field.data + CHECKSUM_AT, 4))
        *name = str_after(field, NAME_AT);
    return true;
}

bool zip_name_decode(const ZipMember *member, Libraries *libraries, Buffer *out, Error *error) {
    Str name;
    if (!choose_name(member, libraries, &name, error))
        return false;
    // Many tools write UTF-8 without the flag, and a name in a code page is hardly ever valid
    // UTF-8.
    bool is_in_code_page = !(member->flags & FLAG_UTF8) && !member->is_from_unix && !is_utf8(name);
    // Tools on Windows have written backslashes for slashes.
    bool has_slashes = memchr(name.data, '/', name.length) != NULL;
    out->length = 0;
    for (size_t i = 0; i < name.length; i++) {
        char c = name.data[i], encoded[UTF8_MAX];
        unsigned char byte = (unsigned char)c;
        if (is_in_code_page && byte >= 0x80)
            buffer_add(out, (Str){encoded, utf8_encode(code_page_437[byte - 0x80], encoded)});
        else
            buffer_add_char(out, c == '\\' && !has_slashes ? '/' : c == '\0' ? '?' : c);
    }
    buffer_add_char(out, '\0');
    return !out->failed || error_memory(error);
}

static bool is_ascii(Str text) {
    for (size_t i = 0; i < text.length; i++)
        if ((unsigned char)text.data[i] >= 0x80)
            return false;
    return true;
}

static Str extension_of(Str name) {
    size_t start = name.length;
    while (start > 0 && name.data[start - 1] != '.')
        start--;
    return start > 0 ? str_after(name, start) : STR("");
}

// Whether two names of a member may be the same, with other slashes or in another encoding.
static bool names_agree(Str a, Str b) {
    if (!is_ascii(a) && !is_ascii(b))
        return !is_ascii(extension_of(a)) ? !is_ascii(extension_of(b))
                                          : str_equal(extension_of(a), extension_of(b));
    for (size_t i = 0; i < a.length && i < b.length; i++) {
        bool are_slashes =
            (a.data[i] == '/' || a.data[i] == '\\') && (b.data[i] == '/' || b.data[i] == '\\');
        if (a.data[i] != b.data[i] && !are_slashes)
            return false;
    }
    return a.length == b.length;
}

// A Unicode Path field need not be in both headers.
bool zip_name_agrees(const ZipMember *member, Str local_name, Str local_fields) {
    Str path = member->unicode_path;
    Str local_path = zip_extra_field(local_fields, ZIP_FIELD_UNICODE_PATH);
    return names_agree(member->name, local_name) &&
           (path.length <= NAME_AT || local_path.length <= NAME_AT ||
            names_agree(str_after(path, NAME_AT), str_after(local_path, NAME_AT)));
}
