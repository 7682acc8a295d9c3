// The bytes that libxml2 is given. They are checked and their line ends are normalised first, and
// the recent ones are kept, so that an offset in the parser tells a position and what to put back.
// Offsets count these bytes from the feed's start.
#pragma once

#include "base/buffer.h"
#include "read/input.h"

// Zeroed but for its first three members, it is at its start.
typedef struct {
    Input *input;
    bool is_html;      // any character passes
    Position position; // of the byte at `counted`
    uint64_t counted;
    uint64_t kept; // the bytes before this offset may be forgotten; never less than `counted`
    uint64_t base; // the offset of the window's first byte
    Buffer window; // `ready` bytes, then those read but not passed
    size_t ready, read_size;
    uint64_t bytes_read;
    bool after_cr;    // the last byte passed was a CR, so an LF now is dropped
    bool ended;       // nothing more will be ready: see `fault`
    bool met_control; // the fault is a control character
    Error fault;      // without a position: it is at the end of the ready bytes
} Feed;

// Reads once more. It may forget bytes, and moves the rest.
void feed_fill(Feed *feed);
// The position of the byte at `offset`, or of the nearest known. Those before it may be forgotten.
Position feed_position(Feed *feed, uint64_t offset);
// Returns the bytes from `offset` on to the input; the feed then goes on at that offset.
bool feed_put_back(Feed *feed, uint64_t offset, Error *error);

static inline uint64_t feed_end(const Feed *feed) {
    return feed->base + feed->ready;
}

// The ready bytes in [start, end), which are not forgotten.
static inline Str feed_text(const Feed *feed, uint64_t start, uint64_t end) {
    return (Str){buffer_text(&feed->window).data + (start - feed->base), (size_t)(end - start)};
}

// All that has been read from `offset` on, ready or not.
static inline Str feed_rest(const Feed *feed, uint64_t offset) {
    return str_after(buffer_text(&feed->window), (size_t)(offset - feed->base));
}

static inline void feed_keep_from(Feed *feed, uint64_t offset) {
    if (offset > feed->kept)
        feed->kept = offset;
}
