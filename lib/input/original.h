// A document's bytes as they were before they became UTF-8, and new text in the same encoding.
// Converting a text back would not do, since CP932, for one, writes some characters in two ways.
//
// The input must have been opened with ReadOptions.keeps_original. If it is compressed, these are
// the bytes after unpacking. One thread may use an Original while another reads the input.
#pragma once

#include "input/view.h"

typedef struct Original Original;

// `view` is on the text of `input`, and may be moved by any call. Both are borrowed, and failures
// go to the view's Error. An HTML page must have been read to its end. It refuses an encoding with
// shift states, by name. An input has one Original in its life, since that drops what it has given.
// To drop the text is for the caller, and only up to an `end` whose bytes have all been given.
Original *original_open(Input *input, TextView *view);
void original_close(Original *original);

// Sets *bytes to the next of the bytes from which the text before offset `end` was made; to none
// once they have all been given. The byte-order mark comes first, even if `end` is 0. `end` never
// decreases, and the parser has passed it. Only after the whole input may it be END_OF_TEXT. The
// bytes last until the next call, or the next use of the view. It fails if a later document in the
// input is in another encoding or has a mark, and if `end` lies within what one code stands for.
bool original_next(Original *original, uint64_t end, Str *bytes);

// Whether the encoding as declared, and not its superset, has this character. False after a
// failure too.
bool original_has_character(Original *original, uint32_t code);
// Appends the bytes for UTF-8 text, all of whose characters it has. Fails if together they would
// be read as other characters, so text should come in whole runs.
bool original_encode(Original *original, Str text, Buffer *out);

// For messages.
const char *original_encoding_name(const Original *original);
// Whether the bytes are the text itself, after any byte-order mark, and it has every character. So
// it is false for US-ASCII, and for HTML, where UTF-8 may hold other bytes.
bool original_is_utf8(const Original *original);
// Whether they begin with the byte-order mark of UTF-8.
bool original_has_utf8_mark(const Original *original);
