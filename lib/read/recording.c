#include "read/recording.h"

#include "read/reader_state.h"

// A small file may unpack to any size, and threads share the reading of a large one better.
enum { MOST_INPUT_BYTES = 4 << 20 };

struct Recording {
    Consumer consumer; // first, so that it leads back here
    Reader *owner;
    SliceConsumer *slices;
    size_t thread, most_bytes;

    Slicer slicer;
    CutBlock block;
    bool is_given_up;
    ReadReport report;
};

static bool go_on(Consumer *self, bool waiting) {
    Recording *recording = (Recording *)self;
    (void)waiting;
    recording->is_given_up |=
        recording->report.bytes > MOST_INPUT_BYTES || report_has_repairs(&recording->report);
    return !recording->is_given_up;
}

static bool keep_events(Consumer *self, const Event *events, size_t count, Location base) {
    Recording *recording = (Recording *)self;
    recording->is_given_up |=
        !slicer_keep(&recording->slicer, events, count, base, recording->most_bytes);
    return !recording->is_given_up;
}

Recording *recording_new(Reader *reader, size_t thread, size_t most_bytes) {
    Recording *recording = malloc(sizeof *recording);
    if (recording == NULL)
        return NULL;
    reader_renew_offer(reader);
    reader->recordings++;
    *recording = (Recording){
        .consumer = {keep_events, go_on},
        .owner = reader,
        .slices = slicer_prepare(&reader->slicer, thread + 1) ? reader->slicer.slices : NULL,
        .thread = thread,
        .most_bytes = most_bytes};
    return recording;
}

void recording_free(Recording *recording) {
    if (recording == NULL)
        return;
    recording->owner->recordings--;
    slicer_free(&recording->slicer);
    cut_block_free(&recording->block);
    free(recording);
}

bool recording_make(Recording *recording, Reader *reader, Input *input, Str name) {
    Slicer *slicer = &recording->slicer;
    CutBlock *block = &recording->block;
    Error error = {0};
    recording->is_given_up = false;
    slicer->slices = recording->slices;
    slicer->file = name;
    slicer_begin(slicer, NULL, reader->block_size);
    slicer_hold(slicer, block);
    if (!reader_read(reader, input, 1, &recording->consumer, &recording->report, &error) ||
        !go_on(&recording->consumer, false))
        return false;
    if (block->slices.count > 0)
        recording->slices->search(recording->slices, recording->thread, block->slices.items,
                                  block->slices.count);
    return true;
}

void recording_play(const Recording *recording, Consumer *consumer, ReadReport *report) {
    *report = recording->report;
    report->serial_seconds = 0;
    if (slicer_deliver(&recording->block, consumer, recording->slices, recording->thread))
        (void)consumer->pause(consumer, false);
}
