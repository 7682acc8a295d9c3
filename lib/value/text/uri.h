// URIs, as RFC 3986 has them.
#pragma once

#include "base/buffer.h"

// Appends the text with all but letters, digits and -_.~ percent-encoded.
void uri_encode(Str text, Buffer *out);
// Appends the text with its escapes decoded, and a space for each +. U+FFFD stands for a % and the
// two characters after it unless those are hexadecimal, and for bytes that make no character of
// XML.
void uri_decode(Str text, Buffer *out);
// Writes, into an empty buffer, what `reference` means in a document at `base`. Neither is checked
// or encoded, so the spaces and accents that real links have pass through. The base may be
// relative, as a file's name is, and the result then is too.
void uri_resolve(Str reference, Str base, Buffer *out);
