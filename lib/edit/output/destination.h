// Where an edited document goes: to a copy of its bytes (copy.h), or to a diff (diff.h). It gets
// the changes as splices, and reads the rest of the input itself.
#pragma once

#include "base/str.h"

// Bytes [start, end) of the input's text give way to `text`. Both ends lie between two characters.
typedef struct {
    uint64_t start, end;
    Str text; // UTF-8, of characters that the input's encoding has
} Splice;

// Each call is false after a failure, which goes to the Error that the destination was made with.
typedef struct Destination Destination;
struct Destination {
    // Splices come in order and do not overlap, though they may touch. The text has been read up to
    // the end of each, but perhaps no further.
    bool (*splice)(Destination *self, Splice splice);
    // No later splice begins before `offset`, up to which the text has been read. It writes what
    // that decides, and sets *needed to the first offset of the text that it may read again.
    bool (*advance)(Destination *self, uint64_t offset, uint64_t *needed);
    // The whole input has been read without a fault, and there are no more splices.
    bool (*finish)(Destination *self);
    void (*free)(Destination *self);
};
