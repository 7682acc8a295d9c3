// The stream engine: runs a StreamPlan on events, in one pass.
#pragma once

#include "doc/builder.h"
#include "eval/evaluator.h"
#include "eval/sink.h"
#include "stream/formula.h"

typedef struct Stream Stream;

// It borrows all four; the evaluator is that of the plan's plans. NULL when memory runs out.
Stream *stream_new(const StreamPlan *plan, Builder *builder, Evaluator *evaluator,
                   Environment *environment);
void stream_free(Stream *stream);

// The builder has just begun a document.
void stream_begin(Stream *stream, Sink *sink);

// These give false if the run is over early: by a failure, or because the answer is complete.

// Works on what the builder has added, if that is worth a round or is `urgent`.
bool stream_advance(Stream *stream, bool urgent);
// The last call: sends what is decided, which is everything if the builder has ended the document.
bool stream_decide(Stream *stream);

// What the last round held on to, in nodes or their equivalent: the least that the next will cost.
size_t stream_held(const Stream *stream);
// The most nodes held at once.
uint64_t stream_peak(const Stream *stream);
