// --slurp: every document of a search, one after another, and again if need be.
#pragma once

#include "read/reader.h"
#include "search/documents.h"
#include "search/turns.h"

typedef struct Slurp Slurp;

// See walk_init for `prints_as_it_reads`. Warnings go to `channel`, and the files of the first
// reading are added to `counts` by the time that the slurp is freed. All is borrowed. NULL when
// memory runs out.
Slurp *slurp_new(const SearchOptions *options, const ReadOptions *read, bool prints_as_it_reads,
                 Channel *channel, FileCounts *counts);
void slurp_free(Slurp *slurp);

// As documents_next.
bool slurp_next(Slurp *slurp, FoundDocument *found);
// In place of reader_read, for the last document found. If that has been read ahead, its input is
// an empty one. Threads may go on reading later files for the same reader and consumers, until
// slurp_stop_reading; after that, there is no next document without slurp_restart.
bool slurp_read(Slurp *slurp, Input *input, Reader *reader, unsigned threads, Consumer *consumer,
                ReadReport *report, Error *error);
void slurp_stop_reading(Slurp *slurp);

// Call it before the first document, to make slurp_restart possible.
void slurp_keep(Slurp *slurp);
void slurp_stop_keeping(Slurp *slurp);
// Goes back to the first document. If the files are no longer the same, one of them will fail.
void slurp_restart(Slurp *slurp);
