#include "input/source/recorder.h"

#include "base/invariant.h"

#include <stdlib.h>

static size_t replay(Recorder *recorder, char *bytes, size_t capacity) {
    uint64_t rest = spool_size(&recorder->copy) - recorder->offset;
    size_t count = rest < capacity ? (size_t)rest : capacity;
    return spool_read(&recorder->copy, recorder->offset, bytes, count, &recorder->source.fault)
               ? count
               : 0;
}

static size_t record(Recorder *recorder, char *bytes, size_t capacity, bool may_wait) {
    Source *below = recorder->source.below;
    if (recorder->is_sealed && !source_is_drained(below)) {
        error_set(&recorder->source.fault, "the search has not read beyond this");
        return 0;
    }
    size_t count = source_read(below, bytes, capacity, may_wait);
    // This reading needs no copy, and there may be no other, so only a rewind fails.
    if (recorder->is_recording &&
        !spool_append(&recorder->copy, (Str){bytes, count}, &recorder->loss))
        recorder->is_recording = false;
    if (!recorder->is_recording)
        spool_free(&recorder->copy);
    if (source_is_drained(below))
        source_end_like(&recorder->source, below);
    return count;
}

static size_t produce(Source *self, char *bytes, size_t capacity, bool may_wait) {
    Recorder *recorder = (Recorder *)self;
    size_t count = recorder->offset < spool_size(&recorder->copy)
                       ? replay(recorder, bytes, capacity)
                       : record(recorder, bytes, capacity, may_wait);
    recorder->offset += count;
    return count;
}

static void release(Source *self) {
    spool_free(&((Recorder *)self)->copy);
}

Recorder *recorder_open(Source *below, Error *error) {
    Recorder *recorder = malloc(sizeof *recorder);
    if (recorder == NULL) {
        error_memory(error);
        return NULL;
    }
    *recorder = (Recorder){.source = {.produce = produce, .release = release, .below = below},
                           .is_recording = true};
    return recorder;
}

bool recorder_rewind(Recorder *recorder, Error *error) {
    if (recorder->loss.failed)
        return error_copy(error, &recorder->loss);
    assert(recorder->is_recording);
    source_restart(&recorder->source);
    recorder->offset = 0;
    return true;
}

void recorder_stop(Recorder *recorder) {
    recorder->is_recording = false;
}

bool recorder_give_back(Recorder *recorder, Error *error) {
    Source *self = &recorder->source;
    uint64_t position = recorder_position(recorder), size = spool_size(&recorder->copy);
    if (recorder->offset < size) {
        source_peek(self, (size_t)(size - position));
        if (recorder->offset < size)
            return source_is_sound(self, error);
    }
    if (!source_unread(self->below, source_ahead(self), error))
        return false;
    source_restart(self);
    recorder->offset = position;
    if (position < spool_size(&recorder->copy))
        spool_truncate(&recorder->copy, position);
    return true;
}
