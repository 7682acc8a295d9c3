// Takes work off the stream engine when an input is read on several threads. Each thread builds the
// slices of its block (read/slice.h) as small documents, runs the job on them top-down, and prints
// the results. In document order, that text then goes to the sink and the counts and numbers to the
// stream, which never sees the slice.
//
// A slice is *declined* if a guard catches it (slice_guards.h), if anything fails, if an earlier
// result is still undecided, or if it would reach a limit. The stream then gets its events as it
// would on one thread, so those cases are handled in one place.
#pragma once

#include "engine/slice_job.h"
#include "engine/stream/stream.h"
#include "read/slice.h"

typedef struct SliceSearch SliceSearch;

// NULL when memory runs out. `job` is borrowed.
SliceSearch *slice_search_new(const SliceJob *job);
void slice_search_free(SliceSearch *search);

// These three do the work of a SliceConsumer's functions.

// The stream and the sink are borrowed until slice_search_end. `document` is the stream's, for the
// names of its files. False when memory runs out.
bool slice_search_prepare(SliceSearch *search, size_t threads, Stream *stream, Sink *sink,
                          const Document *document);
void slice_search_run(SliceSearch *search, size_t thread, const Slice *slices, size_t count);
typedef enum { SLICE_TAKEN, SLICE_DECLINED, SLICE_ENDS_RUN } SliceFate;
SliceFate slice_search_take(SliceSearch *search, size_t thread, size_t index, const Slice *slice);

typedef struct {
    uint64_t taken;   // slices
    uint64_t nodes;   // the most in one
    uint64_t visited; // by the evaluators
} SliceReport;

// After an input: lets go of the stream and the sink, and tells what was done.
SliceReport slice_search_end(SliceSearch *search);
