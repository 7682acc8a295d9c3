// One document's bytes as UTF-8, wherever they come from: decompressed, converted from their
// encoding, without a leading byte-order mark. Bytes that need no conversion are passed on
// unchecked; the parsers check them. One thread at a time may use an Input.
#pragma once

#include "base/error.h"
#include "base/str.h"
#include "xml/options.h"

typedef struct Input Input;

// `bytes` are borrowed. A read gives at most `most_per_read` of them, or all it can if that is 0.
Input *input_from_memory(Str bytes, size_t most_per_read, const ReadOptions *options, Error *error);
void input_close(Input *input);

// Like read(2): at least one byte, 0 at the end, -1 after a failure. All the bytes before a fault
// are delivered first, so the caller knows its position.
ptrdiff_t input_read(Input *input, char *bytes, size_t capacity, Error *error);
// Whether input_read might wait for a writer. To find out, it may unpack and convert what has come.
bool input_would_block(Input *input);
// Puts back the bytes that were read last, exactly as they were. Before input_next_document, these
// may come to 2 MB, and 512 KB more for each of the input's threads.
bool input_unread(Input *input, Str bytes, Error *error);

// What is left of a regular file that needs no conversion, which threads may pread side by side.
typedef struct {
    int descriptor;
    uint64_t offset, size; // size is the whole file's, when it was opened
} FileRange;

// False if the next bytes are not such a range. If true, the caller may read some of it itself, and
// then says how far with input_skip_to.
bool input_file_range(Input *input, FileRange *range);
bool input_skip_to(Input *input, uint64_t offset, Error *error);

// A document after the first begins at the next byte to be read. If a byte-order mark or an XML
// declaration is there, its encoding is detected afresh. Fails if that is unknown.
bool input_next_document(Input *input, Error *error);
// Whether a later document that declares `encoding` (empty: none) needs input_next_document.
bool input_encoding_differs(const Input *input, Str encoding);
// In place of a name, for a document whose first bytes make no sense in the present encoding.
#define ENCODING_UNREADABLE "?"

// Where its text begins in the InputText (text.h) that it is attached to; 0 if there is none.
uint64_t input_text_origin(const Input *input);

// Reading again.

// Whether input_rewind needs no input_keep, as for a regular file, compressed or not.
bool input_can_rewind(const Input *input);
// Makes input_rewind possible, before the first byte has been consumed. A pipe or an archive's
// member is then copied to a Spool as it is read. Calls are counted.
bool input_keep(Input *input, Error *error);
// Matches one input_keep that succeeded. After the last, the copy is dropped. Unlike the other
// functions, it may be called while another thread reads.
void input_stop_keeping(Input *input);
// Goes back to the first byte; an archive's Members must have been closed. If a file has changed
// since it was opened, or changes from now on, this or a later read fails.
bool input_rewind(Input *input, Error *error);
// Fails if it is a regular file whose size or times have changed since it was opened.
bool input_check_unchanged(const Input *input, Error *error);

bool input_is_html(const Input *input);
// Whether it is standard input or a member of an archive, which may hold no document at all. To a
// parser, that is an error in any input.
bool input_may_be_empty(const Input *input);
// What to add to a message about bytes that are not UTF-8, such as "; try --encoding".
const char *input_encoding_hint(const Input *input);
