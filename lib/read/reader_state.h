// What the reader's files share. See read/scan/scan.h for "real scan" and "guess".
#pragma once

#include "read/html/html.h"
#include "read/reader.h"
#include "read/scan/scan.h"
#include "read/slicer.h"
#include "xml/reading.h"

// Some bytes of the input, and a guess at their events. Each thread has one.
typedef struct {
    char *bytes; // followed by SCAN_PADDING zeros
    size_t length, capacity;
    Scan guess;
    bool has_guess, has_run; // what scan_guess and scan_check_run have said
    CutBlock cut;
} Block;

struct Reader {
    Scan scan;        // the real scan
    HtmlReader *html; // or NULL
    ARRAY(Block *) blocks;
    size_t block_size;
    Reading reading;
    SliceConsumer *slices; // or NULL
    Slicer slicer;         // is `reading.consumer` when slices may be cut
    size_t recordings;     // that are made for its consumers
    // Bytes that have been read and not yet scanned: a token that the end of a block has cut.
    Buffer pending;
    size_t retry_size; // which `pending` must reach before it is scanned again
    // The last block lay wholly inside a subtree that the projection keeps. A guess cannot see that
    // for itself, so the next ones keep everything.
    atomic_bool inside_subtree;
};

// Functions that give a ScanStatus give SCAN_OK to go on, and SCAN_FAILED after a fault or when the
// consumer has had enough. After any other status, all that is left of the block is in `pending`.

// reader.c

// Has the slice consumer prepared afresh when it is next needed, unless recordings are using it.
void reader_renew_offer(Reader *reader);
// The block of thread `index`, with room for `size` bytes. NULL when memory runs out.
Block *reader_block(Reader *reader, size_t index, size_t size);
// Says how many bytes have been read into the block.
void block_set_length(Block *block, size_t length);

// join.c

// Delivers the events of the input's next block, adopting those of its guess that prove right.
ScanStatus reader_join(Reader *reader, Block *block);
// At the end of the input.
ScanStatus reader_finish(Reader *reader);
// Delivers what came before a failure of the input, and reports it at the place where the bytes
// ran out.
ScanStatus reader_input_failed(Reader *reader, const Error *failure);

// threads.c

// Goes on with several threads, up to the end of the input or near it. Sets *ended if a read has
// met the end.
ScanStatus reader_run_threads(Reader *reader, unsigned threads, bool *ended);
