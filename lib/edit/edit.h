// Edits or reformats one document at a time. An edit is a list of *splices*, each a range of the
// input's text and what takes its place, applied while the input is copied. So it needs no tree and
// no serialiser, and cannot disturb another byte.
//
//   plan.c, create.c     compile the edits to a job
//   matches.c            is that job's sink, and queues where each result lies
//   change.c             gathers and checks all that is to be done to the next node
//   editor.c, splices.c  go through the text and make the splices; reformat.c makes its own
//   writer.c             escapes new values; fragment.c and additions.c write new nodes
//   splicer.c            mends the seams
//   output/              applies the splices: to a copy, in place, or as a diff
//
// While the engine streams, the splices are made for all that it says is settled.
#pragma once

#include "base/temporaries.h"
#include "edit/plan.h"
#include "input/replay.h"
#include "input/text.h"
#include "job/sink.h"
#include "markup/output.h"

// One thread's memory for it.
typedef struct Editing Editing;

// Both are borrowed. NULL when memory runs out.
Editing *editing_new(const EditPlan *plan, const SearchOptions *options);
void editing_free(Editing *editing);

typedef struct {
    Input *input;
    InputText *text;
    Str name; // its path, with a NUL after it, if it is to be replaced
    Output *out;
    Temporaries *temporaries; // or NULL
    // Once the document proves longer than `most_replayed`, it stops keeping a copy for this.
    Replay *replay;
    uint64_t most_replayed;
} EditedDocument;

// Gives the sink for a run of the plan's job, or NULL if the document is refused. All is borrowed
// until editing_end.
Sink *editing_begin(Editing *editing, EditedDocument document, Error *error);
// After the run, or a refusal. Unless that failed, it writes the rest, and sets *has_changed.
bool editing_end(Editing *editing, bool *has_changed);
// Whether one of the user's queries has matched in the last document.
bool editing_has_matched(const Editing *editing, size_t query);
