// Decides whether a DOCTYPE may be skipped: it is well-formed and changes no node.
#pragma once

#include "base/str.h"

typedef enum {
    DOCTYPE_INERT,
    DOCTYPE_INCOMPLETE, // inert so far
    DOCTYPE_FOR_LIBXML2 // it may change the document, or is malformed
} DoctypeVerdict;

// `text` begins with "<!DOCTYPE" and is valid UTF-8. Sets *length if it is inert.
DoctypeVerdict doctype_examine(Str text, bool strict, size_t *length);
