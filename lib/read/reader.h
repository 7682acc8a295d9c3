// Turns an input into events, with the parser and the threads that suit it.
#pragma once

#include "input/input.h"
#include "read/slice.h"
#include "xml/event.h"
#include "xml/projection.h"

// Holds buffers and what the scanner has learnt, for reuse from one input to the next.
typedef struct Reader Reader;

// Both arguments are borrowed.
Reader *reader_new(const ReadOptions *options, const Projection *projection, Error *error);
// With the same options and projection, for another thread. NULL when memory runs out.
Reader *reader_new_like(const Reader *model);
void reader_free(Reader *reader);
size_t reader_block_size(const Reader *reader);
// From now on it offers slices to `slices`, which is borrowed and must go with the consumer of each
// reading. NULL ends that.
void reader_offer_slices(Reader *reader, SliceConsumer *slices);
// For the slices of the next reading. It is borrowed.
void reader_name_input(Reader *reader, Str name);

// False after a failure; a consumer that stops early is none.
bool reader_read(Reader *reader, Input *input, unsigned threads, Consumer *consumer,
                 ReadReport *report, Error *error);

// The name of the kernel that `options` select, or NULL with an error that lists those there are.
const char *reader_kernel_name(const ReadOptions *options, Error *error);
