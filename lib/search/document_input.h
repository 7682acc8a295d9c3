// The bytes of one document, as an engine reads them: a single input or, for --slurp, every input
// of the search in turn. It sums up their reports, and can read them again.
#pragma once

#include "engine/engine.h"
#include "input/text.h"
#include "search/slurp.h"

typedef struct {
    Inputs inputs; // first, so that it leads back here. After a failure its name is the culprit's
    Str name;      // of the whole
    const SearchOptions *options;
    Channel *channel;
    Slurp *slurp;              // or NULL
    const FoundDocument *only; // if there is no slurp
    Replay replay;
    bool keeps_text; // of the first reading. The owner sets it before document_input_begin
    InputText text;
    EngineReport total; // of the first reading
} DocumentInput;

// These read nothing yet. Warnings go to `channel`. All is borrowed.
void document_input_of_document(DocumentInput *source, const FoundDocument *document,
                                const SearchOptions *options, Channel *channel);
bool document_input_of_all_files(DocumentInput *source, const SearchOptions *options,
                                 const ReadOptions *read, bool prints_as_it_reads, Channel *channel,
                                 FileCounts *counts, Error *error);
void document_input_close(DocumentInput *source);

// Moves to the first input that holds a document, which leaves inputs.input NULL if there is none.
// With `keep`, document_input_rewind will be possible.
bool document_input_begin(DocumentInput *source, bool keep, Error *error);
// Runs an engine on it, with `threads` threads in all. If the job `stops_early`, what lies after
// the answer draws no warning.
bool document_input_search(DocumentInput *source, Engine *engine, unsigned threads, Sink *sink,
                           bool stops_early, Error *error);
// Accounts for an input that the caller has read itself, and moves to the next.
bool document_input_advance(DocumentInput *source, const ReadReport *report, Error *error);

// Like document_input_begin, for another reading, which gives no warnings.
bool document_input_rewind(DocumentInput *source, Error *error);

// Adds the figures for --stats.
void report_add(EngineReport *total, const EngineReport *report);
