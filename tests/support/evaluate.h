// Runs queries on a document in memory and writes the results as text, so that two ways of running
// them can be compared.
#pragma once

#include "base/buffer.h"
#include "engine/engine.h"

// What is written of each node, and so what the engine must store.
typedef enum { DETAIL_PATH, DETAIL_VALUE, DETAIL_NAME } Detail;

// A zeroed one is `auto`, with every pass, writing paths.
typedef struct {
    EngineOptions engine;
    Detail detail;
    bool strict;
    size_t block_size; // of the reader, which gives the stream engine a round for each
    unsigned threads;
    uint64_t limit;    // 0 for none
    const char *field; // or NULL
    bool lines;        // write each node's line too
    bool namespaces;   // and its namespace URI
    // If not NULL, a second input that is read with the first as one document.
    const Str *second_input;
    EngineReport *report; // is filled, unless NULL
} Setup;

typedef enum { EVALUATED, NOT_COMPILED, NOT_STREAMED, NOT_FINISHED } Verdict;

// Replaces the contents of `out` with a line for each result, or with the failure. Each query's
// text ends in a NUL.
Verdict evaluate_queries(const Str *queries, size_t count, Str document, const Setup *setup,
                         Buffer *out);
// Replaces them with what --explain would show.
Verdict explain_queries(const Str *queries, size_t count, const Setup *setup, Buffer *out);
