// The first half of the work on slices (slice_search.h), which runs beside other threads: builds
// each slice as a small document, and notes what it comes to.
#pragma once

#include "engine/sender.h"
#include "engine/slice_filter.h"
#include "engine/slice_job.h"
#include "engine/stream/gaps.h"
#include "read/slice.h"

// Some of the items in one of a worker's arrays.
typedef struct {
    size_t first, count;
} Share;

// What was found for one collector in one slice.
typedef struct {
    uint64_t count;
    bool matched;
    Share records, holes; // of the writer's
    size_t first_number, first_item;
} PartialResult;

// How many of a slice's top nodes are written alike.
typedef struct {
    ChildCount children;
    NodeKind kind;
    Str name;
} TopCount;

// What is known of one slice.
typedef struct {
    bool is_searched;  // the rest is valid
    uint64_t catching; // a bit for each guard that catches it
    Share text;        // of `texts`: its string-value, if a guard wants that
    size_t part_depth; // of the ancestor for which `part` is a record; or NO_PARTS
    Share part;        // of the writer's text
    Share top_counts;  // for a job with ordinals
} SliceOutcome;

// The open elements around a slice, with the root and their attributes.
typedef struct {
    bool built;     // they are the first nodes of the worker's document, and the rest is valid
    NodeList nodes; // 0, 1, 2 and so on
    Buffer description, spare;
    uint64_t matching; // a bit for each guard whose test of the ancestors holds
    bool decline_all;  // one of those has no other test, and cannot be passed
    bool allow_filter; // they lack the clues, and those guards can be tested on what is left
    bool want_shells;  // those guards, or the ordinals, need even the elements that are emptied
} Ancestors;

// What all of a search's workers share. It does not change while they run.
typedef struct {
    const SliceJob *job;
    SlicePlans plans;
    Str first_file; // with --slurp, the root belongs to it and a slice to its own
} SliceWork;

// One thread's memory.
typedef struct {
    const SliceWork *work;
    Builder builder;
    Ancestors ancestors;
    Environment environment;
    Error error; // is never reported: the stream meets it again
    Evaluator *evaluator, *guard_evaluator;
    SliceFilter filter;
    size_t slices_to_leave_unfiltered;
    Sender sender;
    ARRAY(Interner) seen_items; // by collector: some distinct items that the stream has been given
    uint64_t most_nodes;

    // What it has found in its present block.
    ARRAY(SliceOutcome) outcomes; // by slice
    ARRAY(PartialResult) partial; // by slice, then by collector
    RecordWriter *writer;         // NULL unless the job writes records
    ARRAY(double) numbers;
    ItemList items; // scalars
    size_t item_bytes;
    Arena strings; // of the items and the top counts
    ARRAY(TopCount) top_counts;
    Buffer texts;
    ARRAY(ScanMemo) memos; // by slice, then by summary

    // What the second half has learnt, which is likely to hold for the next slices too.
    size_t part_depth; // as stream_parts_depth
    bool scans_text;   // the stream has open scans
    // Some documents and queries get every slice declined only after it has been built. So a
    // growing amount is declined unseen, until a slice is taken. These count events.
    size_t wasted, to_skip;
} SliceWorker;

// NULL when memory runs out. `work` is borrowed.
SliceWorker *slice_worker_new(const SliceWork *work);
void slice_worker_free(SliceWorker *worker);
// After a reading of an input. It frees the writer.
void slice_worker_reset(SliceWorker *worker);

// When memory runs out, `outcomes` may be too short.
void slice_worker_run(SliceWorker *worker, const Slice *slices, size_t count);
// A slice has been searched in vain.
void slice_worker_note_waste(SliceWorker *worker, const Slice *slice);
