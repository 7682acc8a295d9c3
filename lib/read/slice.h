// Slices let the threads that scan an input work on its events too.
//
// A slice is a stretch of whole sibling elements within one block of input, with what lies between
// them. Here the block has two, and the other events belong to elements that its edges cut:
//
//     ...</item> <item>..</item> <item>..</item> </list> <list> <item>..</item> <item>...
//                [--------- a slice -----------]                [-- another --]
//
// Work on a slice has two halves. The first runs beside other threads, and sees only the slice and
// the start tags around it. The second runs in document order, in place of Consumer.take.
#pragma once

#include "xml/event.h"

#include <stdbool.h>

typedef struct {
    // The start tags of the elements that are open around it, outermost first. Their base is
    // FIRST_LOCATION.
    const Event *ancestors;
    size_t ancestor_count;
    // They begin with a start tag. If they end with text, a start tag comes next.
    const Event *events;
    size_t count;
    Location base;
    Str file; // the name of its input
} Slice;

// No element of a slice lies deeper than this within it, which bounds the size of indented markup.
enum { MOST_SLICE_DEPTH = 64 };

// Goes with a Consumer, which gets all the events that are in no slice.
typedef struct SliceConsumer SliceConsumer;
struct SliceConsumer {
    // A slice costs far less than its events, so slices are cut from what one thread reads too.
    bool pays_on_one_thread;
    // But only once an input has proved long.
    bool pays_only_late;
    // Comes before an input's first slice, and again before more threads start, but never while one
    // is searching: so only once for all the inputs during which others are read ahead. Threads are
    // numbered from 0. False if slices are not wanted after all.
    bool (*prepare)(SliceConsumer *self, size_t threads);
    // The first half, for all the slices of the thread's block. That may be the whole of a later
    // input, which is read ahead (recording.h).
    void (*search)(SliceConsumer *self, size_t thread, const Slice *slices, size_t count);
    // The second half, for each in turn, before that thread's next search. False ends the reading.
    bool (*take)(SliceConsumer *self, size_t thread, size_t index, const Slice *slice);
};
