// Finds a document's encoding, as in appendix F of XML 1.0, and puts a converter on top if need be.
#pragma once

#include "read/convert.h"
#include "read/options.h"

typedef struct {
    char name[ENCODING_NAME_MAX]; // for iconv; empty if the bytes pass as they are
    bool is_wide;                 // UTF-16 or UTF-32
    bool is_declared_utf8;
    bool has_declaration; // an XML declaration, with or without an encoding
} Encoding;

// Drops a byte-order mark. *top is the top of the stack, before and after, even on failure.
bool encoding_detect(Source **top, bool html, const ReadOptions *options, Encoding *encoding,
                     Error *error);
// Whether bytes read in `encoding` must be read afresh once they declare `declared`.
bool encoding_differs(const Encoding *encoding, Str declared, const ReadOptions *options);
bool encoding_is_known(const char *name);
