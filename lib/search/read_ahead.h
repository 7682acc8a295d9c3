// For --slurp: threads open, read and search the next small files of a walk, while the calling
// thread takes the files in order. It helps them whenever it would wait.
#pragma once

#include "read/recording.h"
#include "search/documents.h"

// What is known of a file that has been read ahead.
typedef struct {
    struct stat status; // before it was opened, with `notes_status`
    FileCounts counts;
    bool has_document; // else it was passed over
} EarlyFile;

typedef struct ReadAhead ReadAhead;

// Goes on with `walk`, for the consumers of `reader`. All is borrowed. NULL if the system lacks the
// means, which leaves the walk as it was.
ReadAhead *read_ahead_start(Walk *walk, Reader *reader, bool notes_status);
// Waits for the threads. The files that the walk had already come to are lost.
void read_ahead_stop(ReadAhead *ahead);

// In place of walk_next. *early is NULL if the file has yet to be opened and read; else it lasts
// until the next call.
bool read_ahead_next(ReadAhead *ahead, FoundFile *file, const EarlyFile **early);
// In place of reader_read, for the document of the last early file.
void read_ahead_play(ReadAhead *ahead, Consumer *consumer, ReadReport *report);
