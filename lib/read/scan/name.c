// The length of a name, sixteen bytes at a time while they are ASCII.
#include "read/scan/tokens.h"

#include "base/utf8.h"

typedef unsigned char Bytes __attribute__((vector_size(16)));

// How many of sixteen bytes, from the first on, are letters, digits or one of - . : _
static size_t ascii_name_bytes(const char *at) {
    Bytes bytes;
    memcpy(&bytes, at, sizeof bytes);
    Bytes is_letter = (Bytes)((Bytes)((bytes | 0x20) - 'a') < 26);
    Bytes is_other = (Bytes)(((Bytes)(bytes - '-') <= ':' - '-') & (bytes != '/'));
    Bytes stops = ~(is_letter | is_other | (Bytes)(bytes == '_'));
    uint64_t low = load_word((const char *)&stops), high = load_word((const char *)&stops + 8);
    if (low != 0)
        return (size_t)__builtin_ctzll(low) / 8;
    return high != 0 ? 8 + (size_t)__builtin_ctzll(high) / 8 : sizeof bytes;
}

size_t name_length(Str text) {
    if (text.length == 0 || is_digit(text.data[0]) || text.data[0] == '-' || text.data[0] == '.')
        return 0;
    size_t length = 0, more;
    do {
        more = ascii_name_bytes(text.data + length);
        length += more;
    } while (more == sizeof(Bytes) && length < text.length);
    if (length >= text.length)
        return text.length;
    return (unsigned char)text.data[length] < 0x80 ? length : xml_name_length(text, true);
}
