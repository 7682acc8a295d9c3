// Takes work off the stream engine. Each thread builds the slices of its block (read/slice.h) as
// small documents, runs the job on them top-down, and writes the results as records. In document
// order the records then go to the sink, and counts, numbers and text to the stream, which never
// sees the slice.
//
// A slice is *declined* if it cannot pass a guard (slice_guards.h), if anything fails, if an
// earlier result is still undecided, or if it would reach a limit. The stream then gets its events
// as it would with no slices, so those cases are handled in one place.
#pragma once

#include "engine/slice_job.h"
#include "engine/stream/stream.h"
#include "read/slice.h"

typedef struct SliceSearch SliceSearch;

// NULL when memory runs out. `job` is borrowed.
SliceSearch *slice_search_new(const SliceJob *job, size_t block_size);
void slice_search_free(SliceSearch *search);

// These three do the work of a SliceConsumer's functions.

// The stream, its builder and the sink are borrowed until slice_search_end. False when memory runs
// out.
bool slice_search_prepare(SliceSearch *search, size_t threads, Stream *stream, Sink *sink,
                          Builder *builder);
void slice_search_run(SliceSearch *search, size_t thread, const Slice *slices, size_t count);
typedef enum { SLICE_TAKEN, SLICE_DECLINED, SLICE_ENDS_RUN } SliceFate;
SliceFate slice_search_take(SliceSearch *search, size_t thread, size_t index, const Slice *slice,
                            Error *error);

typedef struct {
    uint64_t taken;   // slices
    uint64_t nodes;   // the most in one
    uint64_t visited; // by the evaluators
} SliceReport;

// After an input: lets go of the stream and the sink, and tells what was done.
SliceReport slice_search_end(SliceSearch *search);
