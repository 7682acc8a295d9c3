// Cuts a block's events into slices (slice.h), and holds back its other events while the slices are
// being searched. A thread takes a block through these steps:
//
//     cut_block           beside other threads: finds the slices among the guess's events
//     slicer_hold         in turn: the block is joined, and its events are noted, not delivered
//     SliceConsumer.search   beside other threads
//     slicer_deliver      in turn again
//
// If slices pay on one thread, any other array of events takes the same steps on the spot.
#pragma once

#include "base/arena.h"
#include "base/array.h"
#include "read/scan/scan.h"
#include "read/slice.h"

// Events `from` up to `to` of a block. Those of a guess make a slice only if it proves right.
typedef struct {
    size_t from, to;
    size_t weight; // about the work that they are, counted in events
} Cut;

// Some events on their way to the consumer.
typedef struct {
    const Event *events;
    size_t count;
    Location base;
    bool is_slice; // the next of CutBlock.slices
} HeldEvents;

// One thread's block. Start from a zeroed one.
typedef struct {
    // These stay as they are until the block has been delivered, so nothing in them is copied.
    Str bytes;
    const Event *events;
    size_t event_count;

    ARRAY(Cut) cuts; // the last in the block first
    ARRAY(Slice) slices;
    ARRAY(HeldEvents) held;
    Arena copies;
    size_t copied_bytes;
    ARRAY(size_t) stray_ends; // scratch
} CutBlock;

// Finds the slices that are worth searching apart, in a block of at most `block_size` bytes.
// Whether there are any.
bool cut_block(CutBlock *block, Str bytes, const Scan *guess, size_t block_size);
void cut_block_free(CutBlock *block);

// An open element whose start tag has been copied.
typedef struct {
    size_t first_event, bytes_before;
    ArenaMark mark;
} Ancestor;

// Stands between a parser and the consumer from the start of an input, since it must know which
// elements are open. One thread at a time uses it.
typedef struct {
    Consumer consumer; // for the parser; first, so that it leads back here
    Consumer *target;
    SliceConsumer *slices; // or NULL
    size_t prepared;       // for how many threads
    Str file;
    size_t block_size;
    CutBlock *holding; // NULL unless a thread's block is being joined
    size_t events_met; // that could have been cut on the spot
    CutBlock own;      // for events that are cut on the spot
    bool out_of_memory;

    ARRAY(Ancestor) ancestors;
    ARRAY(Event) start_tags; // theirs
    Arena texts;             // of those events
    size_t text_bytes;
    // Open elements inside those, whose start tags were too much to copy. No slice lies in them.
    size_t uncopied;
    const Event *snapshot;  // a copy of `start_tags` in the block being held, or NULL
    ARRAY(size_t) unclosed; // scratch
} Slicer;

// Readies a zeroed or a used one for an input.
void slicer_begin(Slicer *slicer, Consumer *target, size_t block_size);
// Whether that many threads may search slices.
bool slicer_prepare(Slicer *slicer, size_t threads);
void slicer_free(Slicer *slicer);

// From now on events are held in `block`; with NULL they are delivered at once again.
void slicer_hold(Slicer *slicer, CutBlock *block);
// Adds a copy of events to the block being held, and cuts it. False if the block would then hold
// more than `most_bytes`, or memory runs out.
bool slicer_keep(Slicer *slicer, const Event *events, size_t count, Location base,
                 size_t most_bytes);
// Delivers what the block holds. False if the consumer has had enough.
bool slicer_deliver(const CutBlock *block, Consumer *consumer, SliceConsumer *slices,
                    size_t thread);
