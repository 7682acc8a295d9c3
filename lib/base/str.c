#include "base/str.h"

typedef char Bytes __attribute__((vector_size(16)));

// Sixteen places at a time are sifted by the part's first and last bytes. memmem is slow to start
// but linear, so it takes over if the comparisons come to cost more than the text.
const char *str_find(Str text, Str part) {
    if (part.length == 0 || part.length > text.length)
        return part.length == 0 ? text.data : NULL;
    size_t places = text.length - part.length + 1, last = part.length - 1, compared = 0;
    for (size_t at = 0; at < places;) {
        size_t end = places - at < sizeof(Bytes) ? places : at + sizeof(Bytes);
        if (end - at == sizeof(Bytes)) {
            Bytes firsts, lasts;
            memcpy(&firsts, text.data + at, sizeof firsts);
            memcpy(&lasts, text.data + at + last, sizeof lasts);
            Bytes both = (Bytes)((firsts == part.data[0]) & (lasts == part.data[last]));
            uint64_t low = load_word((const char *)&both),
                     high = load_word((const char *)&both + 8);
            at += low != 0    ? (size_t)__builtin_ctzll(low) / 8
                  : high != 0 ? 8 + (size_t)__builtin_ctzll(high) / 8
                              : sizeof both;
            end = (low | high) != 0 ? at + 1 : at;
        }
        for (; at < end; at++) {
            if (text.data[at] != part.data[0] || text.data[at + last] != part.data[last])
                continue;
            if (memcmp(text.data + at, part.data, part.length) == 0)
                return text.data + at;
            compared += part.length;
            if (compared > 2 * text.length)
                return memmem(text.data + at, text.length - at, part.data, part.length);
        }
    }
    return NULL;
}
