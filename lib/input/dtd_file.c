#include "input/dtd_file.h"

#include "base/utf8.h"
#include "input/open.h"

#include <limits.h>

enum { READ_SIZE = 1 << 16, MOST_TEXT = INT_MAX / 2 };

static bool read_text(Input *input, Buffer *text, Error *error) {
    for (ptrdiff_t count = 1; count > 0; text->length += (size_t)count) {
        if (text->length > MOST_TEXT)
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

static bool read_file(const char *path, Libraries *libraries, Buffer *text, Error *error) {
    const ReadOptions plain = {.libraries = libraries};
    Error cause = {0};
    Input *input = input_open(path, &plain, &cause);
    bool loaded = input != NULL && read_text(input, text, &cause);
    input_close(input);
    if (loaded)
        blank_declaration(text);
    return loaded || error_set(error, "--dtd %s: %s", path, cause.message);
}

bool dtd_files_read(const ReadOptions *options, Buffer *text, uint64_t *lines_before,
                    Error *error) {
    Buffer file = {0};
    uint64_t lines = 0;
    bool fine = true;
    for (size_t i = options->dtd_count; fine && i-- > 0; file.length = 0) {
        lines_before[i] = lines;
        fine = read_file(options->dtds[i], options->libraries, &file, error);
        // This comment makes a declaration or a comment that is left open a fault of its own file.
        if (i > 0)
            buffer_add(&file, STR("<!---->\n"));
        for (size_t at = 0; at < file.length; at++)
            lines += file.data[at] == '\n'; // as libxml2 counts them
        buffer_add(text, buffer_text(&file));
        if (file.failed || text->failed)
            fine = error_memory(error);
        if (text->length > MOST_TEXT)
            fine = error_set(error, "--dtd: the files are too large for libxml2");
    }
    buffer_free(&file);
    return fine;
}

const char *dtd_files_locate(const DtdFiles *files, const ReadOptions *options, uint64_t *line) {
    size_t i = 0;
    while (i + 1 < options->dtd_count && files->lines_before[i] >= *line)
        i++;
    *line -= files->lines_before[i];
    return options->dtds[i];
}
