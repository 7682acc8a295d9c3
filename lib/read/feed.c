#include "read/feed.h"

#include "base/utf8.h"

// Reads begin small, since a document among many may be short and the rest must be put back.
enum { FIRST_READ = 4096, LARGEST_READ = 1 << 17 };

Position feed_position(Feed *feed, uint64_t offset) {
    offset = offset < feed_end(feed) ? offset : feed_end(feed);
    if (offset <= feed->counted)
        return feed->position;
    Str rest = feed_text(feed, feed->counted, offset);
    for (const char *end; (end = memchr(rest.data, '\n', rest.length)) != NULL;) {
        feed->position = (Position){feed->position.line + 1, 1};
        rest = str_after(rest, (size_t)(end + 1 - rest.data));
    }
    feed->position.column += utf8_count(rest);
    feed->counted = offset;
    feed_keep_from(feed, offset);
    return feed->position;
}

// Only when that halves the window, so that a long token is not moved again and again.
static void forget(Feed *feed) {
    size_t count = (size_t)(feed->kept - feed->base);
    if (count == 0 || count < feed->window.length / 2)
        return;
    feed_position(feed, feed->kept);
    feed->window.length -= count;
    memmove(feed->window.data, feed->window.data + count, feed->window.length);
    feed->ready -= count;
    feed->base += count;
}

// The length of the run of printable ASCII, tabs and LFs that begins `text`.
static size_t plain_length(Str text) {
    const uint64_t ones = 0x0101010101010101U;
    size_t at = 0;
    while (at < text.length) {
        uint64_t word = 0;
        if (text.length - at >= sizeof word)
            memcpy(&word, text.data + at, sizeof word);
        unsigned char byte = (unsigned char)text.data[at];
        if (((word | (word - ones * ' ')) & ones * 0x80) == 0)
            at += sizeof word;
        else if ((byte >= ' ' && byte < 0x80) || byte == '\n' || byte == '\t')
            at++;
        else
            break;
    }
    return at;
}

// The length of the character that begins `text`, or 0 if it cannot pass, or not yet.
static size_t check_character(Feed *feed, Str text) {
    uint32_t code;
    size_t length = utf8_decode(text, &code);
    if (length > 0 && (feed->is_html || is_xml_char(code)))
        return length;
    if (length == 0 && utf8_whole_length(text) == 0 && (!feed->ended || feed->fault.failed))
        return 0;
    if (length > 0)
        error_set(&feed->fault, "XML does not allow the character U+%04X", code);
    else
        error_set(&feed->fault, "byte 0x%02X is not valid UTF-8%s", (unsigned char)text.data[0],
                  input_encoding_hint(feed->input));
    feed->ended = true;
    feed->met_control = length > 0 && code > 0 && code < ' ';
    return 0;
}

static void make_ready(Feed *feed) {
    char *out = feed->window.data + feed->ready;
    Str rest = str_after(buffer_text(&feed->window), feed->ready);
    while (rest.length > 0) {
        bool after_cr = feed->after_cr;
        feed->after_cr = rest.data[0] == '\r';
        if (feed->after_cr || (after_cr && rest.data[0] == '\n')) {
            if (feed->after_cr)
                *out++ = '\n';
            rest = str_after(rest, 1);
            continue;
        }
        // libxml2 would take a NUL for the end of a page, and drop a form feed between words.
        if (feed->is_html && (rest.data[0] == '\0' || rest.data[0] == '\f')) {
            *out++ = ' ';
            rest = str_after(rest, 1);
            continue;
        }
        size_t length = plain_length(rest);
        if (length == 0 && (length = check_character(feed, rest)) == 0)
            break;
        if (out != rest.data)
            memmove(out, rest.data, length);
        out += length;
        rest = str_after(rest, length);
    }
    memmove(out, rest.data, rest.length);
    feed->ready = (size_t)(out - feed->window.data);
    feed->window.length = feed->ready + rest.length;
}

void feed_fill(Feed *feed) {
    forget(feed);
    if (feed->read_size < LARGEST_READ)
        feed->read_size = feed->read_size > 0 ? 2 * feed->read_size : FIRST_READ;
    if (!buffer_reserve(&feed->window, feed->read_size)) {
        error_memory(&feed->fault);
        feed->ended = true;
        return;
    }
    ptrdiff_t count = input_read(feed->input, feed->window.data + feed->window.length,
                                 feed->read_size, &feed->fault);
    feed->ended = count <= 0;
    if (count > 0) {
        feed->window.length += (size_t)count;
        feed->bytes_read += (size_t)count;
    }
    make_ready(feed);
}

// A fault of the input's is met again after the bytes put back, and so is a bad character.
bool feed_put_back(Feed *feed, uint64_t offset, Error *error) {
    Position position = feed_position(feed, offset);
    Str rest = feed_rest(feed, offset);
    if (feed->after_cr && offset < feed_end(feed))
        feed->window.data[feed->ready - 1] = '\r';
    bool done = input_unread(feed->input, rest, error);
    feed->window.length = 0;
    *feed = (Feed){.input = feed->input,
                   .is_html = feed->is_html,
                   .position = position,
                   .counted = offset,
                   .kept = offset,
                   .base = offset,
                   .window = feed->window,
                   .bytes_read = feed->bytes_read - rest.length};
    return done;
}
