// Reads a text into a node array.
#pragma once

#include "doc/builder.h"
#include "xml/options.h"
#include "xml/projection.h"

// Set `builder.options` in a zeroed one, and free its builder in the end.
typedef struct {
    Consumer consumer; // first, so that it leads back here
    Builder builder;
    Error error;
    ReadReport report;
    uint64_t promised;  // with spans: no later node was to begin before this offset,
    bool broke_promise; // and one did
} Loader;

// NULL after a fault. The document lasts until the next call. Reads are of options->block_size.
const Document *loader_load(Loader *loader, Str text, const ReadOptions *options,
                            const Projection *projection, unsigned threads);
