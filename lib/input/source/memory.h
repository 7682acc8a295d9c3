// Bytes in memory as a source.
#pragma once

#include "input/source/source.h"

typedef struct {
    Source source;
    Str bytes;            // borrowed
    size_t offset;        // of the next to be produced
    size_t most_per_read; // 0 for no limit; tests make it tiny, to play a slow pipe
} MemorySource;

MemorySource *memory_source_open(Str bytes, size_t most_per_read, Error *error);
// A source with no bytes and this fault. NULL if memory runs out.
Source *failed_source_open(const Error *fault, Error *error);
void memory_source_rewind(MemorySource *memory);
