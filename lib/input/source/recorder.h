// A source that keeps a copy of what passes through it, so that a pipe can be read again.
#pragma once

#include "base/spool.h"
#include "input/source/source.h"

#include <stdatomic.h>

typedef struct {
    Source source;
    Spool copy;      // while `is_recording`, all that has been read from below
    uint64_t offset; // of the next byte to produce, which comes from the copy if it lies within it
    atomic_bool is_recording;
    bool is_sealed; // set by the owner: to read past the copy is a fault, since it might block
    Error loss;     // why the copy had to be given up, as on a full disk
} Recorder;

Recorder *recorder_open(Source *below, Error *error);
// Goes back to the first byte. It must not have been stopped. Fails if the copy was lost.
bool recorder_rewind(Recorder *recorder, Error *error);
// Copies no more. The copy is freed by the first read past its end. Any thread may call this.
void recorder_stop(Recorder *recorder);
// Puts all that the reader has yet to read back below, and takes it out of the copy.
bool recorder_give_back(Recorder *recorder, Error *error);

// The offset of the next byte to be read.
static inline uint64_t recorder_position(const Recorder *recorder) {
    return recorder->offset - source_ahead(&recorder->source).length;
}
