#include "read/libxml2/feed.h"

#include "base/invariant.h"
#include "base/utf8.h"
#include "xml/position.h"

// Reads begin small, since most DOCTYPEs and many documents are.
enum { FIRST_READ = 4096, LARGEST_READ = 1 << 17 };

Str feed_text(const Feed *feed, uint64_t start, uint64_t end) {
    assert(feed->base <= start && start <= end && end <= feed_end(feed));
    return (Str){buffer_text(&feed->text).data + (start - feed->base), (size_t)(end - start)};
}

Position feed_position(Feed *feed, uint64_t offset) {
    offset = offset < feed_end(feed) ? offset : feed_end(feed);
    if (offset <= feed->counted)
        return feed->position;
    feed->position = position_after_text(feed->position, feed_text(feed, feed->counted, offset));
    feed->counted = offset;
    feed_keep_from(feed, offset);
    return feed->position;
}

// How many bytes of `raw` the first `length` bytes of `text` came from: one more for each CR LF.
static size_t raw_length(const Feed *feed, size_t length) {
    Str raw = buffer_text(&feed->raw);
    const char *at = raw.data, *cr;
    while ((cr = memchr(at, '\r', length - (size_t)(at - raw.data))) != NULL) {
        at = cr + 1;
        length += at < raw.data + raw.length && *at == '\n';
    }
    return length;
}

Str feed_raw_rest(const Feed *feed, uint64_t offset) {
    assert(feed->base <= offset && offset <= feed_end(feed));
    return str_after(buffer_text(&feed->raw), raw_length(feed, (size_t)(offset - feed->base)));
}

static void remove_start(Buffer *buffer, size_t count) {
    buffer->length -= count;
    memmove(buffer->data, buffer->data + count, buffer->length);
}

// Only when that halves the text, so that a long token is not moved again and again.
static void forget(Feed *feed) {
    size_t count = (size_t)(feed->kept - feed->base);
    if (count == 0 || count < feed->text.length / 2)
        return;
    feed_position(feed, feed->kept);
    size_t raw_count = raw_length(feed, count);
    remove_start(&feed->raw, raw_count);
    feed->raw_used -= raw_count;
    remove_start(&feed->text, count);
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

// The length of the character that begins `text`. 0 if its last bytes have yet to be read, or if it
// is a fault, which ends the feed.
static size_t check_character(Feed *feed, Str text) {
    uint32_t code;
    size_t length = utf8_decode(text, &code);
    if (length > 0 && (is_xml_char(code) || (code == 0 && feed->takes_nuls)))
        return length;
    if (length == 0 && utf8_whole_length(text) == 0 && (!feed->ended || feed->fault.failed))
        return 0;
    feed->fault = (Error){.failed = true};
    feed->ended = feed->met_bad_character = true;
    return 0;
}

// Moves what it can from `raw` to `text`, which has room for it.
static void check_and_normalise(Feed *feed) {
    Str rest = str_after(buffer_text(&feed->raw), feed->raw_used);
    for (size_t length; rest.length > 0; rest = str_after(rest, length)) {
        if (rest.data[0] == '\r') {
            if (rest.length == 1 && !feed->ended)
                break;
            length = str_starts_with(rest, STR("\r\n")) ? 2 : 1;
            buffer_add_char(&feed->text, '\n');
        } else if ((length = plain_length(rest)) > 0 ||
                   (length = check_character(feed, rest)) > 0) {
            buffer_add(&feed->text, (Str){rest.data, length});
        } else {
            break;
        }
    }
    feed->raw_used = feed->raw.length - rest.length;
}

void feed_fill(Feed *feed) {
    forget(feed);
    if (feed->read_size < LARGEST_READ)
        feed->read_size = feed->read_size > 0 ? 2 * feed->read_size : FIRST_READ;
    if (!buffer_reserve(&feed->raw, feed->read_size) ||
        !buffer_reserve(&feed->text, feed->read_size + UTF8_MAX)) {
        error_memory(&feed->fault);
        feed->ended = true;
        return;
    }
    ptrdiff_t count =
        input_read(feed->input, feed->raw.data + feed->raw.length, feed->read_size, &feed->fault);
    feed->ended = count <= 0;
    if (count > 0) {
        feed->raw.length += (size_t)count;
        feed->bytes_read += (size_t)count;
    }
    check_and_normalise(feed);
    size_t fresh = feed->text.length - feed->ready;
    feed->ready += feed->strict ? fresh
                                : join_surrogates(&feed->lexical, feed->text.data + feed->ready,
                                                  fresh, feed->ended);
}

// A fault of the input's is met again after the bytes put back, and so is a bad character.
bool feed_put_back(Feed *feed, uint64_t offset, Error *error) {
    Position position = feed_position(feed, offset);
    Str rest = feed_raw_rest(feed, offset);
    bool done = input_unread(feed->input, rest, error);
    feed->text.length = feed->raw.length = 0;
    *feed = (Feed){.input = feed->input,
                   .strict = feed->strict,
                   .position = position,
                   .counted = offset,
                   .kept = offset,
                   .base = offset,
                   .text = feed->text,
                   .raw = feed->raw,
                   .bytes_read = feed->bytes_read - rest.length};
    return done;
}

void feed_free(Feed *feed) {
    buffer_free(&feed->text);
    buffer_free(&feed->raw);
}
