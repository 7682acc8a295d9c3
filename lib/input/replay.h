// Reads a series of inputs again: one document, or all the files of --slurp. A file is read from
// the disk and must not have changed; anything else is read from a temporary copy.
#pragma once

#include "base/array.h"
#include "input/input.h"

typedef struct KeptInput KeptInput;

// A zeroed one keeps nothing.
typedef struct {
    bool keeps;            // set by the owner before the first input, to allow replay_restart
    bool is_rereading;     // replay_restart has been called
    bool has_met_all;      // a reading has come to replay_end
    size_t met;            // how many inputs this reading has met
    ARRAY(KeptInput) kept; // in the order in which they are met
} Replay;

// Each reading calls this for each input, before it consumes a byte. It goes back to the start of
// one that was met before, and fails if that is not as it was. Unless the caller `reopens` it for
// each reading, the input stays open, even after input_close, until replay_free.
bool replay_meet(Replay *replay, Input *input, bool reopens, Error *error);
// Sets *input to the next to be met if that stayed open, for the caller to close; or else to NULL.
// Fails if `reopens` is not as it was, before a file that has become a pipe can block.
bool replay_find_open(Replay *replay, bool reopens, Input **input, Error *error);
// There is no further input. Fails if an earlier reading met more.
bool replay_end(Replay *replay, Error *error);
void replay_restart(Replay *replay);
// Drops the copies, unless they are being read. Another thread may be reading the last input met.
void replay_stop_keeping(Replay *replay);
// From now on, what has a copy is read no further than it has been.
void replay_seal(Replay *replay);
void replay_free(Replay *replay);
