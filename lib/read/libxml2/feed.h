// The text that libxml2 is given. Its characters are checked and its line ends are made LF first,
// so that faults have the scanner's messages and positions. Recent text is remembered, so that an
// offset in libxml2's input can be turned into a line and column, or into bytes to put back.
//
// Offsets count bytes of this text, not of the input, from the feed's start. They keep this order:
//
//     base <= counted <= kept <= feed_end
#pragma once

#include "base/buffer.h"
#include "input/input.h"
#include "read/libxml2/disguise.h"

// Zeroed but for its first members, up to `position`, it is at its start.
typedef struct {
    Input *input;
    bool strict;
    Position position; // of the byte at `counted`
    uint64_t counted;
    uint64_t kept; // the text before this offset may be forgotten
    uint64_t base; // the offset of the first byte of `text`
    Buffer text;
    size_t ready; // how much of `text` can be given out; the rest may begin a surrogate pair
    LexicalState lexical; // at `ready`
    Buffer raw;           // the input as it was read, from `base` on
    size_t raw_used;      // how much of it has gone into `text`
    size_t read_size;
    uint64_t bytes_read;
    bool ended;      // nothing more will be ready: the input is at its end, or `fault` is set
    bool takes_nuls; // they are no fault; feed_put_back clears this
    bool met_bad_character; // the fault is the next character, and has no message yet
    Error fault;            // has no position: it lies at feed_end
} Feed;

// Reads once more. It may forget text, and may move the rest.
void feed_fill(Feed *feed);
// The position of the byte at `offset`, or of the nearest one that is still known. The text before
// it may then be forgotten.
Position feed_position(Feed *feed, uint64_t offset);
// All the input that has been read from `offset` on, unchecked and unchanged.
Str feed_raw_rest(const Feed *feed, uint64_t offset);
// Returns that to the input. The feed then goes on at the same offset.
bool feed_put_back(Feed *feed, uint64_t offset, Error *error);
void feed_free(Feed *feed);

static inline uint64_t feed_end(const Feed *feed) {
    return feed->base + feed->ready;
}

// The ready text in [start, end), which must not have been forgotten.
Str feed_text(const Feed *feed, uint64_t start, uint64_t end);

static inline void feed_keep_from(Feed *feed, uint64_t offset) {
    if (offset > feed->kept)
        feed->kept = offset;
}
