// Where a page's bytes stand. Lines and columns are counted from one node that is sent to the next,
// so a long line with many nodes takes linear time.
#pragma once

#include "read/html/characters.h"
#include "xml/event.h"

// A byte in the reader's buffer. Only what the projection wants of its location is kept up.
typedef struct {
    const char *at;
    Location location;
} Bookmark;

static inline uint64_t bookmark_offset_of(const Bookmark *mark, const char *byte) {
    return mark->location.offset + (uint64_t)(byte - mark->at);
}

// `to` is not before it, nor within a CR LF.
static inline void bookmark_move(Bookmark *mark, const char *to) {
    Str text = str_between(mark->at, to);
    Position *position = &mark->location.position;
    // Most nodes follow the last after a little ASCII on the same line.
    size_t plain = 0;
    for (size_t run = sizeof(ByteVector); run == sizeof(ByteVector) && plain < text.length;
         plain += run) {
        ByteVector bytes = load_vector(text.data + plain);
        run = first_set_byte((ByteVector)((bytes == '\n') | (bytes == '\r') | (bytes >= 0x80)));
    }
    position->column += plain < text.length ? plain : text.length;
    if (plain < text.length)
        *position = position_after_text(*position, str_after(text, plain));
    mark->location.offset += text.length;
    mark->at = to;
}

// The span of what is written from the bookmark on.
static inline SourceSpan bookmark_span(const Bookmark *mark, size_t length) {
    return (SourceSpan){mark->location.offset, mark->location.offset + length};
}

static inline Event bookmark_position_event(const Bookmark *mark, bool columns) {
    Position position = mark->location.position;
    return event_of_position((Position){position.line, columns ? position.column : 0});
}

// The length of `name="value"` as written. An attribute without "=" has an empty value that lies no
// later than the name's end.
static inline size_t html_attribute_length(Str name, Str value) {
    if (value.data <= name.data + name.length)
        return name.length;
    const char *end = value.data + value.length;
    end += value.data[-1] == '"' || value.data[-1] == '\'';
    while (is_html_space(end[-1])) // as in <a k= >
        end--;
    return (size_t)(end - name.data);
}
