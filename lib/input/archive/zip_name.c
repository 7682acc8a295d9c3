#include "input/archive/zip_name.h"

#include "base/utf8.h"
#include "input/archive/formats.h"
#include "input/encoding/names.h"
#include "input/unpack/crc32.h"

enum { FLAG_UTF8 = 1 << 11 };
// A Unicode Path field holds its version, the checksum of the plain name, and the name in UTF-8.
enum { VERSION = 1, CHECKSUM_AT = 1, NAME_AT = 5 };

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
    const uint16_t *code_page =
        is_in_code_page ? catalogue_rows[charset_named(STR("cp437"), PURPOSE_XML).method.row]
                        : NULL;
    // Tools on Windows have written backslashes for slashes.
    bool has_slashes = memchr(name.data, '/', name.length) != NULL;
    out->length = 0;
    for (size_t i = 0; i < name.length; i++) {
        char c = name.data[i], encoded[UTF8_MAX];
        unsigned char byte = (unsigned char)c;
        if (is_in_code_page && byte >= 0x80)
            buffer_add(out, (Str){encoded, utf8_encode(code_page[byte], encoded)});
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
