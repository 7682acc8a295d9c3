// What the scanner can tell of a DOCTYPE without parsing its declarations.
#pragma once

#include "base/str.h"

// The length of the DOCTYPE that begins `text`, or 0 if it does not end there. For a malformed one
// that is where the document most likely goes on. `final` says that no more text will come.
size_t doctype_length(Str text, bool final);
// Whether a whole DOCTYPE is *inert*: it is well-formed, and changes no node.
bool doctype_is_inert(Str text, bool strict);
