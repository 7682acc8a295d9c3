#include "xml/bad_name.h"

#include "base/ascii.h"
#include "base/utf8.h"

enum { LONGEST_SHOWN = 40 };

Str bad_name_at(Str text) {
    size_t length = 0;
    while (length < LONGEST_SHOWN) {
        uint32_t code;
        size_t more = utf8_decode(str_after(text, length), &code);
        if (more == 0 || code <= ' ' || (code < 0x80 && strchr("<>/?=&\"'", (int)code) != NULL))
            break;
        length += more;
    }
    return (Str){text.data, length};
}

void bad_name_describe(Str word, const char *advice, Error *error) {
    uint32_t code = utf8_take(&(Str){word.data, word.length});
    int length = (int)word.length;
    if (code >= 0x7F) // it may be invisible
        error_set(error, "a name cannot begin with U+%04X, as \"%.*s\" does%s", code, length,
                  word.data, advice);
    else
        error_set(error, "a name cannot begin with %s\"%c\", as \"%.*s\" does%s",
                  is_digit(word.data[0]) ? "the digit " : "", word.data[0], length, word.data,
                  advice);
}
