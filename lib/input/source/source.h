// A stream of bytes that can be looked into before it is read. An Input is a stack of these, each
// reading the one below. For "a.xml.gz" in UTF-16, that is a file, a decompressor and a converter.
//
// A source gives all the bytes that come before a fault, and then the fault, again and again. It
// *stalls* when it could go on only by waiting for the writer of a pipe. Callers say by `may_wait`
// whether it should wait then, or return.
#pragma once

#include "base/buffer.h"

typedef struct Source Source;

// `produce` is always given this much room at least, so that a converter can fit whole characters.
enum { SOURCE_LEAST_ROOM = 64 };

// Each kind of source embeds this as its first member, and is allocated with malloc.
struct Source {
    // Gives the number of bytes made, and sets `ended` or `fault` if no more will follow them. 0
    // without either means that it stalled, which it may not do with `may_wait`.
    size_t (*produce)(Source *self, char *bytes, size_t capacity, bool may_wait);
    void (*release)(Source *self); // or NULL; frees neither `self` nor `below`
    Source *below;                 // or NULL
    Buffer ahead;                  // produced or put back; those from `taken` on are yet to be read
    size_t taken;
    size_t peek_size; // how much to produce at a time when looking ahead; 0 for the default
    bool ended;
    bool passed_trailing_bytes; // with `ended`: --recover ignored bytes after the packed data
    Error fault;
    bool gave_wrong_bytes; // with `fault`: the data is damaged, so the bytes before it may be too
};

// Gives 0 if the source is over, or if it stalled. Once it has some bytes it does not wait for
// more.
size_t source_read(Source *source, char *bytes, size_t capacity, bool may_wait);
// Looks ahead until `wanted` bytes are buffered or the source is over. False if it stalled first.
bool source_fill(Source *source, size_t wanted, bool may_wait);
// Waits for `wanted` bytes, and gives all that are buffered: fewer only if the source is over.
Str source_peek(Source *source, size_t wanted);
// Passes over bytes that are buffered.
void source_skip(Source *source, size_t count);
// Passes over whitespace and NULs, with which tools and tapes pad files, and adds their number to
// *skipped. False if it stalled.
bool source_skip_padding(Source *source, uint64_t *skipped, bool may_wait);
// Reads and drops all that is left, so that a checksum at the end is checked.
void source_skip_to_end(Source *source);
// Puts bytes back, to be read before those that are buffered.
bool source_unread(Source *source, Str bytes, Error *error);

// Copies the source's fault, if it has one, and gives whether it has none.
bool source_is_sound(const Source *source, Error *error);
// Ends `source` in the way that `other` is over: at its end, or with its fault.
void source_end_like(Source *source, const Source *other);
// Forgets what is buffered and that it is over, for a source that goes on from another place.
void source_restart(Source *source);
// Frees the source and gives the one below.
Source *source_pop(Source *source);
// Frees the source, if there is one, and all below it.
void source_close(Source *top);

// Whether it will produce no more. Some bytes may still be buffered.
static inline bool source_is_over(const Source *source) {
    return source->ended || source->fault.failed;
}

// The bytes that are buffered. They are valid until the source next reads or looks ahead.
static inline Str source_ahead(const Source *source) {
    return str_after(buffer_text(&source->ahead), source->taken);
}

// Whether it is over, and all its bytes have been read.
static inline bool source_is_drained(const Source *source) {
    return source_is_over(source) && source_ahead(source).length == 0;
}
