// An Output that stands before another, and replaces each excerpt (excerpt.h) with the text that
// it stands for: a node's source, its line, or its lines with their context. So only this reads the
// input's text, on one thread at a time and in the order of the output.
#pragma once

#include "base/intern.h"
#include "print/context.h"

// Where the lines begin on which --vimgrep has had results.
typedef struct {
    // Of the last result.
    size_t part;
    uint64_t line, start;
    uint64_t last_result; // its Excerpt.tag_start
    // Once results have come out of order, every long line's start is kept.
    bool keeps_all;
    Interner keys;
    ARRAY(uint64_t) starts; // by key
} LineStarts;

typedef struct {
    Output output; // first, so that it leads back here
    Printer printer;
    SourceText source;
    ContextLines context;
    LineStarts line_starts;
    uint64_t next_drop; // no text is dropped until this offset is settled
    Error failure;      // its own; nothing more is printed after one
    Error *error;       // the run's, which gets a copy
} ExcerptOutput;

// `options` is borrowed.
void excerpt_output_init(ExcerptOutput *excerpts, const PrintOptions *options);
void excerpt_output_free(ExcerptOutput *excerpts);

// Gives the output for a document's results. All is borrowed until excerpt_output_end.
Output *excerpt_output_begin(ExcerptOutput *excerpts, InputText *text, Output *out, bool names_file,
                             Error *error);
// No excerpt that is yet to be written begins before this offset. It prints what that decides, and
// drops the text that it no longer needs.
bool excerpt_output_settle(ExcerptOutput *excerpts, uint64_t offset);
// Prints the rest, also after a failure of the run. For the last lines it may read on in an input
// that the search has left.
bool excerpt_output_end(ExcerptOutput *excerpts);
