#include "xml/position.h"

#include "base/utf8.h"

// Each LF counts, and each CR that has no LF after it.
uint64_t count_line_ends(Str text) {
    typedef unsigned char Bytes __attribute__((vector_size(16)));
    uint64_t count = 0;
    size_t at = 0;
    while (text.length - at > sizeof(Bytes)) {
        Bytes counts = {0}, here, next;
        for (int i = 0; i < UINT8_MAX && text.length - at > sizeof here; i++, at += sizeof here) {
            memcpy(&here, text.data + at, sizeof here);
            memcpy(&next, text.data + at + 1, sizeof next);
            counts -= (Bytes)((here == '\n') | ((here == '\r') & (next != '\n')));
        }
        for (size_t i = 0; i < sizeof counts; i++)
            count += counts[i];
    }
    for (; at < text.length; at++)
        count += text.data[at] == '\n' ||
                 (text.data[at] == '\r' && (at + 1 == text.length || text.data[at + 1] != '\n'));
    return count;
}

Position position_after_text(Position position, Str text) {
    uint64_t line_ends = count_line_ends(text);
    if (line_ends == 0)
        return (Position){position.line, position.column + utf8_count(text)};
    size_t start = text.length - last_line_length(text);
    return (Position){position.line + line_ends, 1 + utf8_count(str_after(text, start))};
}

static bool ends_line(char byte) {
    return byte == '\n' || byte == '\r';
}

// Whether any of the eight bytes is an LF or a CR.
static bool word_ends_line(const char *bytes) {
    const uint64_t ones = UINT64_MAX / 0xFF, word = load_word(bytes);
    uint64_t feeds = word ^ ones * '\n', returns = word ^ ones * '\r';
    return ((((feeds - ones) & ~feeds) | ((returns - ones) & ~returns)) & ones * 0x80) != 0;
}

size_t first_line_length(Str text) {
    size_t end = 0;
    while (text.length - end >= 8 && !word_ends_line(text.data + end))
        end += 8;
    while (end < text.length && !ends_line(text.data[end]))
        end++;
    return end;
}

size_t last_line_length(Str text) {
    size_t start = text.length;
    while (start >= 8 && !word_ends_line(text.data + start - 8))
        start -= 8;
    while (start > 0 && !ends_line(text.data[start - 1]))
        start--;
    return text.length - start;
}
