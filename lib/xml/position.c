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
    size_t start = text.length;
    while (text.data[start - 1] != '\n' && text.data[start - 1] != '\r')
        start--;
    return (Position){position.line + line_ends, 1 + utf8_count(str_after(text, start))};
}
