// Turns an input into events, with the parser and the threads that suit it.
#pragma once

#include "read/event.h"
#include "read/input.h"
#include "read/projection.h"

// Holds buffers and what the scanner has learnt, for reuse from one input to the next.
typedef struct Reader Reader;

// Both arguments are borrowed.
Reader *reader_new(const ReadOptions *options, const Projection *projection, Error *error);
void reader_free(Reader *reader);

// False after a failure; a consumer that stops early is none.
bool reader_read(Reader *reader, Input *input, unsigned threads, Consumer *consumer,
                 ReadReport *report, Error *error);

// The name of the kernel that `options` select, or NULL with an error that lists those there are.
const char *reader_kernel_name(const ReadOptions *options, Error *error);
