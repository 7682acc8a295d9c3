// What the reader's files share.
#pragma once

#include "read/reader.h"
#include "read/sax.h"
#include "read/scan.h"

// More threads than this would only queue for their turn.
enum { MAX_READERS = 8 };

// One thread's stretch of the input, and what it guessed of it.
typedef struct {
    char *bytes; // padded
    size_t length, capacity;
    Scan guess;
    bool guessed;
} Piece;

struct Reader {
    Scan scan;
    Piece pieces[MAX_READERS];
    size_t block_size;
    Reading reading;
    Buffer held;       // bytes read but not scanned: the start of a token
    size_t retry_size; // that `held` must reach before it is scanned again
    // The last piece lay wholly inside a kept subtree, so guesses had best keep everything.
    atomic_bool inside_subtree;
};

// These give SCAN_OK to go on, and SCAN_FAILED also when the consumer has had enough. After any
// other status, all that is left of the piece is in `held`.

// reader_join.c
// Scans the piece from its first "<", knowing nothing of what comes before. Any thread may.
void piece_guess(Reader *reader, Piece *piece);
// Delivers the input's next piece, taking from its guess whatever proves right.
ScanStatus reader_join(Reader *reader, Piece *piece);
ScanStatus reader_finish(Reader *reader);

// reader_threads.c
// Goes on with several threads, up to the end of the input or near it.
ScanStatus reader_run_threads(Reader *reader, unsigned threads, bool *ended);

// reader_join.c
bool piece_reserve(Piece *piece, size_t size);
// Sets the length of what has been read into it.
void piece_fill(Piece *piece, size_t length);
// Gives a failure of the input the place where its bytes ran out.
ScanStatus reader_input_failed(Reader *reader, const Error *failure);
