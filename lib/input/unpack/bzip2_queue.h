// A queue of bzip2 blocks, which threads decode through libbz2 while they wait. Each block is given
// to libbz2 as the beginning of a stream of its own, so libbz2 checks its checksum.
#pragma once

#include "base/buffer.h"
#include "base/libraries.h"

// A run of bits: of `bytes`, those from the `first` up to the `end`. Bit 0 is the highest of the
// first byte. The byte after the one that holds `end` must be readable.
typedef struct {
    const char *bytes;
    size_t first, end;
} Bits;

typedef enum {
    BLOCK_COMPLETE,    // `output` is the last of it
    BLOCK_MORE_OUTPUT, // `output` is some of it; bzip2_queue_resume gives more
    BLOCK_MORE_INPUT,  // it goes on past the bits that were given, and has put out nothing
    BLOCK_DAMAGED,
    BLOCK_OUT_OF_MEMORY,
} BlockResult;

typedef struct {
    uint64_t start, end; // where its bits lie among all the compressed bits
    BlockResult result;
    Str output; // the owner of the queue advances it past what it has taken
} Bzip2Block;

typedef struct Bzip2Queue Bzip2Queue;

// With 1 thread, none is started, and there is room for one block.
Bzip2Queue *bzip2_queue_new(Libraries *libraries, unsigned threads, Error *error);
void bzip2_queue_free(Bzip2Queue *queue);

bool bzip2_queue_has_room(const Bzip2Queue *queue);
// Copies the bits of a block, which begin at `start` among all.
void bzip2_queue_add(Bzip2Queue *queue, uint64_t start, Bits bits);
// The oldest block, once it has a result; NULL if the queue is empty.
Bzip2Block *bzip2_queue_first(Bzip2Queue *queue);
// Decodes more of that block. `bits` is NULL after BLOCK_MORE_OUTPUT. After BLOCK_MORE_INPUT it is
// the whole block again, now longer.
void bzip2_queue_resume(Bzip2Queue *queue, const Bits *bits);
// Drops the block that bzip2_queue_first gave.
void bzip2_queue_drop(Bzip2Queue *queue);
