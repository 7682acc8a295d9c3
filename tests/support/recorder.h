// Runs a search as a front end does, and records what it gives.
#pragma once

#include "xpq.h"

typedef struct {
    Frontend frontend;
    Buffer text;     // the output as it is, with [error] or [note] as a line for each message
    Buffer messages; // their words and places
    unsigned times_settled;
    SearchSummary summary;
} Recorder;

// A search that does not compile or start fails the test.
Recorder record(const SearchOptions *options);
void recorder_free(Recorder *recorder);

typedef struct {
    char path[512];
} TemporaryFile;

// The caller unlinks it.
TemporaryFile file_holding(Str content);
