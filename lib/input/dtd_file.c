#include "input/dtd_file.h"

#include "base/utf8.h"
#include "input/open.h"

#include <limits.h>

enum { READ_SIZE = 1 << 16 };

static bool read_text(Input *input, Buffer *text, Error *error) {
    for (ptrdiff_t count = 1; count > 0; text->length += (size_t)count) {
        if (text->length > INT_MAX / 2)
            return error_set(error, "too large for libxml2");
        if (!buffer_reserve(text, READ_SIZE))
            return error_memory(error);
        if ((count = input_read(input, text->data + text->length, READ_SIZE, error)) < 0)
            return false;
    }
    return (utf8_valid_length(buffer_text(text)) == text->length &&
            memchr(text->data, '\0', text->length) == NULL) ||
           error_set(error, "not text in UTF-8 or in an encoding that it declares");
}

// The text is UTF-8 now, whatever it declares. Line ends stay, for the sake of messages.
static void blank_declaration(Buffer *text) {
    const char *end = memchr(text->data, '>', text->length);
    if (end == NULL || !str_starts_with(buffer_text(text), STR("<?xml")) ||
        !is_space(text->data[5]))
        return;
    for (char *at = text->data; at <= end; at++)
        if (!is_space(*at))
            *at = ' ';
}

bool dtd_file_read(const char *path, Libraries *libraries, Buffer *text, Error *error) {
    const ReadOptions plain = {.libraries = libraries};
    Error cause = {0};
    Input *input = input_open(path, &plain, &cause);
    bool loaded = input != NULL && read_text(input, text, &cause);
    input_close(input);
    if (loaded)
        blank_declaration(text);
    else
        buffer_free(text);
    return loaded || error_set(error, "--dtd %s: %s", path, cause.message);
}
