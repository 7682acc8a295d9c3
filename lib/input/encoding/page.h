// A source that converts an HTML page to UTF-8, and finds its encoding on the way. It refuses
// nothing.
//
// A page is read in the encoding that it declares, unless its characters beyond ASCII are all valid
// UTF-8, as in a page that was converted and kept its meta element. A page in UTF-8, or one that
// declares nothing, often holds a few bytes from Windows; they are read as windows-1252.
#pragma once

#include "input/encoding/names.h"
#include "input/source/source.h"

// What is found at a page's first byte beyond ASCII, or else at its end.
typedef struct {
    const char *name; // of the encoding for new text; NULL until it is found
    Charset charset;  // in which the page is read
    bool is_ascii;
} PageEncoding;

// Puts it on top of *top. `xml_encoding` is the encoding in the page's XML declaration, or empty;
// it counts if no meta element names one. `found` is borrowed, and may be NULL; it is set only
// once.
bool page_converter_push(Source **top, Str xml_encoding, PageEncoding *found, Error *error);
