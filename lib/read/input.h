// One document's bytes as UTF-8, wherever they come from: decompressed, converted from their
// encoding, without a leading byte-order mark. Bytes that need no conversion are passed on
// unchecked; the parsers check them. One thread at a time may use an Input.
#pragma once

#include "base/error.h"
#include "base/str.h"
#include "read/options.h"

typedef struct Input Input;

// `bytes` are borrowed. A read gives at most `most_per_read` of them, or all it can if that is 0.
Input *input_from_memory(Str bytes, size_t most_per_read, const ReadOptions *options, Error *error);
void input_close(Input *input);

// Like read(2): at least one byte, 0 at the end, -1 after a failure. All the bytes before a fault
// are delivered first, so the caller knows its position.
ptrdiff_t input_read(Input *input, char *bytes, size_t capacity, Error *error);
// Whether input_read might wait for a writer.
bool input_would_block(Input *input);
// Puts bytes back, to be read again before any put back earlier.
bool input_unread(Input *input, Str bytes, Error *error);

// What is left of a regular file that needs no conversion, which threads may pread side by side.
typedef struct {
    int descriptor;
    uint64_t offset, size; // size is the whole file's, when it was opened
} FileRange;

// False if the next bytes are not such a range. If true, the caller may read some of it itself;
// it then reports how far with input_skip_to.
bool input_file_range(Input *input, FileRange *range);
bool input_skip_to(Input *input, uint64_t offset, Error *error);

// A document after the first begins at the next byte to be read. Detects its encoding afresh, and
// converts from it, or fails if that cannot be done.
bool input_next_document(Input *input, Error *error);
// Whether a later document that declares `encoding` (empty: none) needs input_next_document.
bool input_encoding_differs(const Input *input, Str encoding);

bool input_is_html(const Input *input);
// Whether it may be empty without that being an error, as standard input may unless strict.
bool input_may_be_empty(const Input *input);
// What to add to a message about bytes that are not UTF-8, such as "; try --encoding".
const char *input_encoding_hint(const Input *input);
