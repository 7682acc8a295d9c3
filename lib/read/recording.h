// The events of a whole small input, read ahead of its turn and kept, with its slices searched.
//
// It is a guess that the input is small and sound. One that has a fault or needs a repair is not
// recorded but read in its turn, so what is reported never depends on who read ahead.
#pragma once

#include "read/reader.h"

typedef struct Recording Recording;

// For the consumers of `reader`. It searches slices as thread number `thread`, which no other
// recording and none of the reader's threads may have, and keeps about `most_bytes` at most. Call
// it while no slice is being searched. NULL when memory runs out.
Recording *recording_new(Reader *reader, size_t thread, size_t most_bytes);
void recording_free(Recording *recording);

// On any thread, with a reader from reader_new_like. `name` must last until it has been played.
// False if the input is to be read in its turn.
bool recording_make(Recording *recording, Reader *reader, Input *input, Str name);
// In place of reader_read.
void recording_play(const Recording *recording, Consumer *consumer, ReadReport *report);
