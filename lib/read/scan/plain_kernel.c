#include "read/scan/kernel_interface.h"

#include "base/utf8.h"

static size_t vouch_for_nothing(Str text, Content content) {
    (void)text, (void)content;
    return 0;
}

static bool is_empty(Str text, Content content) {
    (void)content;
    return text.length == 0;
}

static size_t decode_nothing(const Cache *cache, Str text, Content content, char **out) {
    (void)cache, (void)text, (void)content, (void)out;
    return 0;
}

static const char *find_last(Str text, char byte) {
    for (size_t at = text.length; at > 0; at--)
        if (text.data[at - 1] == byte)
            return text.data + at - 1;
    return NULL;
}

// count_line_ends counts a CR at the end of a text, so the LF after it must not count again.
static uint64_t count_line_ends_after(Str text, bool after_return) {
    return count_line_ends(text) - (after_return && str_starts_with(text, STR("\n")));
}

const Kernel plain_kernel = {
    .name = "plain",
    .clean_length = vouch_for_nothing,
    .is_verbatim = is_empty,
    .decode = decode_nothing,
    .find = str_find,
    .find_last = find_last,
    .count_line_ends = count_line_ends_after,
    .count_characters = utf8_count,
};
